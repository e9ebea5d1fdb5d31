package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/sim/internal/spice"
)

// aroundDeck returns the user's deck with the sample and so many symbols of the patterns, each of which starts at rest on its first.
func (b Bench) aroundDeck(c Circuit, first, count int) (string, error) {
	if c.Subcircuit != nil {
		c = Circuit{Link: &netlist.Link{Blocks: []netlist.Block{{Subcircuit: c.Subcircuit, Order: allPorts(c.Subcircuit.Ports)}}}}
	}
	sample, err := c.asSubcircuit(netlist.DeckSample)
	if err != nil {
		return "", err
	}
	text := b.Deck.Text + sample.Text
	for k, volts := range b.stimuli(b.Deck.Aggressors) {
		text += fmt.Sprintf("V%s %[1]s 0 %s\n", sourceNode(k), pwl(b.source(volts, volts[first%len(volts)], first, count)))
	}
	return text, nil
}

// runDeck simulates some symbols, and returns the voltage at the deck's nodes and its measurements. One that failed is NaN.
func (n *Ngspice) runDeck(ctx context.Context, c Circuit, b Bench, first, count int, step float64) (w Waveform, measures []float64, err error) {
	text, err := b.aroundDeck(c, first, count)
	if err != nil {
		return w, nil, err
	}
	var vectors []string
	for _, node := range b.Nodes {
		vectors = append(vectors, "v("+strings.ToLower(node)+")")
	}
	saved, duration := strings.ReplaceAll(strings.Join(vectors, " "), "v(0)", ""), float64(count)/b.Rate
	text += savedFor(b.Deck.Text, saved)
	values, err := spice.RunMeasured(ctx, n.Program, n.Timeout, "sgen deck\n"+text+tran(step, duration)+"\n", saved, func(plots []spice.Plot) (err error) {
		w, err = transient(plots, vectors, b, duration)
		return err
	})
	for _, name := range b.Deck.Measures {
		value, found := values[name]
		if !found {
			value = math.NaN()
		}
		measures = append(measures, value)
	}
	return w, measures, err
}

var measuredVector = regexp.MustCompile(`(?i)\b([vi]) ?\(([^()]+)\)|@[\w.]+\[\w+\]`)

// savedFor keeps the vectors that a deck's measurements name, and not the thousands inside the sample.
func savedFor(deck, probed string) string {
	text := ".save " + probed + "\n"
	for line := range strings.Lines(deck) {
		if !strings.HasPrefix(strings.ToLower(line), ".meas") {
			continue
		}
		for _, match := range measuredVector.FindAllStringSubmatch(line, -1) {
			for name := range strings.SplitSeq(match[2], ",") {
				if name = strings.TrimSpace(name); match[1] == "" {
					text += ".save " + match[0] + "\n"
				} else if name != "0" {
					text += ".save " + match[1] + "(" + name + ")\n"
				}
			}
		}
	}
	return text
}

// CheckDeck tries a bench's deck around a few resistors, so that a fault in it shows before any sample is made.
func (n *Ngspice) CheckDeck(ctx context.Context, b Bench, ports int) error {
	stand := &netlist.Subcircuit{Name: "stand", Ports: ports, Text: ".subckt stand"}
	var resistors string
	for _, port := range allPorts(ports) {
		stand.Text += fmt.Sprint(" p", port)
		resistors += fmt.Sprintf("R%d p%[1]d 0 50\n", port)
	}
	stand.Text += "\n" + resistors + ".ends\n"
	b = b.WithDefaults()
	if _, _, err := n.runDeck(ctx, Circuit{Subcircuit: stand}, b, 0, 2, b.Rise/4); err != nil && ctx.Err() == nil {
		return fault.Input(fmt.Sprintf("--deck does not run around a sample of %d ports: %v", ports, err))
	}
	return ctx.Err()
}

// deckSignal returns one period of the steady state. The lead-in is lengthened until the waveform repeats.
func (n *Ngspice) deckSignal(ctx context.Context, c Circuit, b Bench, result *Result) ([]float64, error) {
	const overlap, piece, repeats = 8, 2048, 2e-3
	period, spacing := len(b.symbols().Values), 1/(b.Rate*eye.Phases)
	v := make([]float64, period*eye.Phases)
	for first := 0; first < period; {
		count := min(piece, period-first)
		w, measures, err := n.runDeck(ctx, c, b, first, result.lead+count+overlap, result.step)
		if err != nil {
			return nil, err
		}
		own := w.sample(float64(result.lead)/b.Rate, spacing, (count+overlap)*eye.Phases)
		if first == 0 {
			again := own[count*eye.Phases:]
			if result.Measures = measures; count < period { // the same symbols, after a lead-in that is one piece longer
				if w, _, err = n.runDeck(ctx, c, b, period-piece/4, piece/4+result.lead+overlap, result.step); err != nil {
					return nil, err
				}
				again = w.sample(float64(piece/4+result.lead)/b.Rate, spacing, overlap*eye.Phases)
			}
			drift := floats.Distance(own[:len(again)], again, 1) / float64(len(again))
			if unsteady := drift > repeats*(floats.Max(own)-floats.Min(own))+1e-9; unsteady && result.lead >= maxSymbols/4 {
				return nil, errors.New("the deck does not reach a steady state: after a lead-in of " + quantity.Format(float64(result.lead)/b.Rate, "s") + " it still drifts by " + quantity.Format(drift, "V"))
			} else if unsteady {
				result.lead *= 4
				continue
			}
		}
		for i, volts := range own[:count*eye.Phases] {
			v[((first+result.lead)*eye.Phases+i)%len(v)] = volts
		}
		first += count
	}
	return v, nil
}

// onDeck measures a circuit inside the user's deck. Its step responses are those of the circuit alone, in 50 ohm.
func onDeck(ctx context.Context, engine Engine, c Circuit, b Bench) (*Result, error) {
	ngspice, ok := engine.(*Ngspice)
	if !ok {
		return nil, fault.Input("--deck needs the ngspice engine")
	}
	alone, err := quickest(engine, c).edge(ctx, c, b.plain(), b.Rise)
	if err != nil {
		return nil, err
	}
	result := &Result{Swing: 1, FFE: b.FFE, CTLE: b.CTLE, Edge: alone.far, step: alone.stepFor(c, b.plain())}
	result.lead = min(max(2+len(b.FFE)+int(alone.far.lastAway(alone.final, 10*b.tolerance())*b.Rate), 16), maxSymbols/8)
	if err := result.addSteps(ctx, quickest(engine, c), c, b.plain(), alone); err != nil {
		return nil, err
	}
	v, err := ngspice.deckSignal(ctx, c, b, result)
	if err != nil {
		return nil, err
	}
	if b.Threshold != nil {
		floats.AddConst(-*b.Threshold, v)
	}
	result.recover(b, b.CTLE.Periodic(v, b.Rate), b.Threshold == nil)
	return result, nil
}
