package sim

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/sim/internal/spice"
)

// stimuli returns the volts that the victim's source and then so many aggressors' send in each symbol.
func (b Bench) stimuli(aggressors int) [][]float64 {
	symbols := b.symbols()
	all := [][]float64{symbols.Sent(b.FFE)}
	floats.Scale(b.Amplitude, all[0])
	for _, shifted := range symbols.Shifted(aggressors) {
		sent := shifted.Sent(b.FFE)
		floats.Scale(cmp.Or(b.AggressorAmplitude, b.Amplitude), sent)
		all = append(all, sent)
	}
	return all
}

// source returns the voltage for count symbols of a repeating stimulus, from symbol first on. It starts from the given volts.
func (b Bench) source(volts []float64, start float64, first, count int) Waveform {
	w := Waveform{Time: []float64{0}, V: []float64{start}}
	for i := range count {
		level := volts[((first+i)%len(volts)+len(volts))%len(volts)]
		if begin, previous := float64(i)/b.Rate, w.V[len(w.V)-1]; level != previous {
			if begin > w.End()+1e-6/b.Rate {
				w.add(begin, previous)
			}
			w.add(begin+b.Rise, level)
		}
	}
	return w
}

// sources returns each stimulus as a source that starts at its mean level.
func (b Bench) sources(stimuli [][]float64, first, count int) (texts []string) {
	for _, volts := range stimuli {
		texts = append(texts, pwl(b.source(volts, floats.Sum(volts)/float64(len(volts)), first, count)))
	}
	return texts
}

// lead returns the symbols that must come before a waveform is that of the steady state.
func (b Bench) lead(edges []response) (symbols int) {
	for _, r := range edges {
		symbols = max(symbols, 2+len(b.FFE)+int(r.far.lastAway(r.final, 5*b.tolerance())*b.Rate))
	}
	return symbols
}

// everyBit simulates the pattern in pieces, because a PWL source costs time quadratic in its points.
// Each piece is led in by the symbols before it, for as long as an edge takes to settle.
func (n *Ngspice) everyBit(ctx context.Context, c Circuit, b Bench, stimuli [][]float64, edges []response) ([]float64, error) {
	f, err := newFixture(c, b, true)
	if err != nil {
		return nil, err
	}
	lead, period, step := b.lead(edges), len(stimuli[0]), edges[0].step
	for _, r := range edges {
		step = min(step, r.step)
	}
	piece := max(512, 2*lead)
	var v []float64
	for first := 0; first < period; first += piece {
		count := min(piece, period-first)
		duration := float64(lead+count) / b.Rate
		deck := f.deck(b.sources(stimuli, first-lead, lead+count), f.Probe, tran(step, duration))
		err := spice.Run(ctx, n.Program, n.Timeout, deck, func(plots []spice.Plot) error {
			w, err := transient(plots, voltages(f.Probe), b, duration)
			if err == nil {
				v = append(v, w.sample(float64(lead)/b.Rate, 1/(b.Rate*eye.Phases), count*eye.Phases)...)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	floats.AddConst(-(edges[0].before + edges[0].final/2), v)
	return v, nil
}

// everyBit returns one period at the probe: that of the circuit with its own aggressors, and what each other circuit adds.
func everyBit(ctx context.Context, engine Engine, c Circuit, b Bench, edges []response) ([]float64, error) {
	stimuli, own := b.stimuli(len(edges)-1), 1+len(b.Aggressors)
	v, err := engine.everyBit(ctx, c, b, stimuli[:own], edges[:own])
	for k, x := range b.attackers(c)[own-1:] {
		var added []float64
		if err == nil {
			added, err = engine.everyBit(ctx, x.circuit, x.bench, stimuli[own+k:][:1], edges[own+k:][:1])
		}
		if err == nil {
			floats.Add(v, added)
		}
	}
	return v, err
}

// Deck returns a SPICE deck that stands alone, and sends one period of the pattern through the whole circuit after a lead-in.
// The result must be that of this circuit on this bench, or nil if it has none. The eye is at the node sgen_eye, after the CTLE and before any DFE.
func Deck(c Circuit, b Bench, result *Result) (string, error) {
	b = b.WithDefaults()
	result = cmp.Or(result, &Result{FFE: b.FFE, CTLE: b.CTLE, lead: 32, step: b.Rise / 32})
	b.FFE, b.CTLE = result.FFE, result.CTLE
	count, stimuli := result.lead+len(b.symbols().Values), b.stimuli(len(b.Aggressors)+len(b.Crosstalk))
	var d strings.Builder
	d.WriteString("sgen: one sample on its bench\n")
	probed := [][]string{b.Nodes}
	if b.Deck != nil {
		text, err := b.aroundDeck(c, 0, count)
		if d.WriteString(text); err != nil {
			return "", err
		}
	} else {
		probed = nil
		for k, x := range append([]attacker{{c, b}}, b.attackers(c)[len(b.Aggressors):]...) {
			f, sent := fixture{Bench: x.bench}, stimuli
			if k > 0 {
				f.suffix, sent = fmt.Sprint("_x", k), stimuli[len(b.Aggressors)+k:]
			}
			var err error
			if f.subcircuit, err = x.circuit.asSubcircuit("dut" + f.suffix); err != nil {
				return "", err
			}
			d.WriteString(f.circuit(b.sources(sent[:1+len(f.Aggressors)], -result.lead, count)))
			probed = append(probed, f.nodes(f.Probe))
		}
	}
	d.WriteString(receiver(probed, b.CTLE))
	fmt.Fprintf(&d, "* the lead-in ends at %g s\n%s\n.print tran v(sgen_eye)\n.end\n", float64(result.lead)/b.Rate, tran(result.step, float64(count)/b.Rate))
	return d.String(), nil
}

// receiver sums the probed voltages, and passes them through the CTLE to the node sgen_eye. Each stage is a current into 1 ohm.
func receiver(probed [][]string, ctle *eye.CTLE) string {
	ctle = cmp.Or(ctle, &eye.CTLE{Gain: 1})
	stage := func(k int) string {
		if k == len(ctle.Poles) {
			return "sgen_eye"
		}
		return fmt.Sprint("sgen_r", k)
	}
	var d strings.Builder
	fmt.Fprintf(&d, "R%s %[1]s 0 1\n", stage(0))
	for k, nodes := range probed {
		fmt.Fprintf(&d, "Gsgen_sum%d 0 %s %s %s %g\n", k, stage(0), nodes[0], append(nodes[1:len(nodes):len(nodes)], "0")[0], ctle.Gain)
	}
	for k, pole := range ctle.Poles {
		direct := 0.0
		if k < len(ctle.Zeros) {
			direct = pole / ctle.Zeros[k]
		}
		fmt.Fprintf(&d, "Rsgen_s%d sgen_s%[1]d 0 1\nCsgen_s%[1]d sgen_s%[1]d 0 %g\nGsgen_s%[1]d 0 sgen_s%[1]d %[3]s 0 1\n", k, 1/(2*math.Pi*pole), stage(k))
		fmt.Fprintf(&d, "R%s %[1]s 0 1\nGsgen_d%d 0 %[1]s %[3]s 0 %[4]g\nGsgen_l%[2]d 0 %[1]s sgen_s%[2]d 0 %[5]g\n", stage(k+1), k, stage(k), direct, 1-direct)
	}
	return d.String()
}
