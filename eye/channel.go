package eye

import "math"

// Channel is a linear channel as the receiver sees it: the edge of the victim, and what an edge of each aggressor leaves there.
type Channel struct {
	Victim     Edge
	Aggressors []Edge
}

// Equalised returns the channel behind the transmitters' FFE taps and before a CTLE, at a symbol rate. Either may be nil.
func (c Channel) Equalised(taps []float64, ctle *CTLE, rate float64) Channel {
	equalise := func(e Edge) Edge { return ctle.edge(e, rate).shaped(taps) }
	out := Channel{Victim: equalise(c.Victim)}
	for _, e := range c.Aggressors {
		out.Aggressors = append(out.Aggressors, equalise(e))
	}
	return out
}

// Signal returns the steady-state waveform of a pattern. The aggressors send it too, as Symbols.Shifted shifts it.
func (c Channel) Signal(symbols Symbols) Signal {
	v := make([]float64, len(symbols.Values)*Phases)
	c.Victim.addTo(v, symbols)
	if len(c.Aggressors) > 0 {
		for k, shifted := range symbols.Shifted(len(c.Aggressors)) {
			c.Aggressors[k].addTo(v, shifted)
		}
	}
	cursor, _ := c.Victim.Cursor()
	return NewSignal(symbols, v, cursor)
}

// pulses is a channel's response to one symbol of the victim, and of each aggressor.
type pulses struct {
	victim     []float64
	aggressors [][]float64
	cursor     int
	creep      float64 // what the edges have yet to cover, which only an endless run of one level reaches
}

func (c Channel) pulses() pulses {
	p := pulses{victim: c.Victim.pulse(), creep: math.Abs(c.Victim.rest())}
	p.cursor, _ = c.Victim.Cursor()
	for _, e := range c.Aggressors {
		p.aggressors, p.creep = append(p.aggressors, e.pulse()), p.creep+math.Abs(e.rest())
	}
	return p
}

// at returns the victim's pulse at a phase of the window around the cursor, or any number of symbols from there.
func (p pulses) at(phase, symbols int) float64 {
	if i := p.cursor + phase + (symbols-1)*Phases; i >= 0 && i < len(p.victim) {
		return p.victim[i]
	}
	return 0
}

// interference appends what every other symbol adds at a phase for a full swing, once a DFE has taken off its taps.
func (p pulses) interference(list []float64, phase int, dfe []float64) []float64 {
	main := p.cursor + phase - Phases
	first := (main%Phases + Phases) % Phases
	for k := min((first-main)/Phases, 0); main+k*Phases < len(p.victim) || k <= len(dfe); k++ {
		if k > 0 && k <= len(dfe) {
			list = append(list, p.at(phase, k)-dfe[k-1])
		} else if k != 0 {
			list = append(list, p.at(phase, k))
		}
	}
	for _, aggressor := range p.aggressors {
		for i := first; i < len(aggressor); i += Phases {
			list = append(list, aggressor[i])
		}
	}
	return list
}

// distortion returns the most by which other symbols can move the waveform, from peak to peak.
func (p pulses) distortion(phase int, dfe []float64, scratch *[]float64) float64 {
	sum := p.creep
	*scratch = p.interference((*scratch)[:0], phase, dfe)
	for _, v := range *scratch {
		sum += math.Abs(v)
	}
	return sum
}

// DFE returns the taps that cancel the first so many symbols after the cursor, at the phase where that opens the worst eye most.
func (c Channel) DFE(count, levels int) (best []float64) {
	var scratch []float64
	p, highest := c.pulses(), math.Inf(-1)
	for phase := Phases / 4; phase < span-Phases/4 && count > 0; phase++ {
		taps := make([]float64, count)
		for k := range taps {
			taps[k] = p.at(phase, k+1)
		}
		if gap := p.at(phase, 0)/float64(levels-1) - p.distortion(phase, taps, &scratch); gap > highest {
			best, highest = taps, gap
		}
	}
	return best
}

// Worst returns the peak-distortion eyes, which no pattern can close further.
func (c Channel) Worst(levels int, dfe []float64) Eyes {
	var scratch []float64
	p, eyes := c.pulses(), Eyes{contours: make([]contour, levels-1), feedback: len(dfe) > 0}
	mean := func(value, phase int) float64 { return level(value, levels) * p.at(phase, 0) }
	for e := range eyes.contours {
		eyes.contours[e] = contour{top: filled(0), bottom: filled(0)}
	}
	for phase := range span {
		reach := p.distortion(phase, dfe, &scratch) / 2
		for e, c := range eyes.contours {
			c.top[phase], c.bottom[phase] = min(mean(e+1, phase), mean(levels-1, phase))-reach, max(mean(e, phase), mean(0, phase))+reach
		}
	}
	eyes.measure(mean)
	return eyes
}
