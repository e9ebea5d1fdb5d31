// Package eye builds the steady-state waveform of a bit pattern, and measures its inner eye.
//
// Waveforms have Phases samples in each unit interval (UI), and voltages are relative to the decision threshold.
package eye

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Phases is the number of samples in a unit interval.
const Phases = 128

// Edge is the response to one rising edge of full swing, from 0 V.
type Edge struct {
	V     []float64
	Final float64 // where it ends up; what V has yet to cover must come slowly beside the pattern
}

// pulse returns the response to a single one among zeros, padded to whole unit intervals.
func (e Edge) pulse() []float64 {
	pulse := make([]float64, (len(e.V)/Phases+2)*Phases)
	for i := range pulse {
		pulse[i] = e.V[min(i, len(e.V)-1)]
		if i >= Phases {
			pulse[i] -= e.V[min(i-Phases, len(e.V)-1)]
		}
	}
	return pulse
}

// Cursor returns the sample at which a bit has most effect: the centre of the unit interval that holds most of its pulse.
// It also reports whether the pulse is mostly negative, as it is when the legs of a pair are crossed.
func (e Edge) Cursor() (sample int, inverted bool) {
	pulse := e.pulse()
	var sum, highest, lowest float64
	for i, v := range pulse {
		if sum += v; i >= Phases {
			sum -= pulse[i-Phases]
		}
		if lowest = min(lowest, sum); sum > highest {
			sample, highest = i-Phases/2, sum
		}
	}
	return sample, -lowest > 1.5*highest && e.Final < 0.5*highest/Phases
}

// Signal is one period of the waveform of a repeating pattern.
type Signal struct {
	Bits   []bool
	V      []float64 // Phases samples for each bit
	Cursor int       // the delay from the start of a bit to about the middle of its eye, in samples
}

// Superpose returns the waveform that a linear channel with this edge gives for bits repeated without end.
func Superpose(edge Edge, bits []bool) Signal {
	period := len(bits) * Phases
	pulse := edge.pulse()
	for i := period; i < len(pulse); i++ {
		pulse[i%period] += pulse[i]
	}
	pulse = pulse[:min(len(pulse), period)]
	signal := Signal{Bits: bits, V: make([]float64, period)}
	signal.Cursor, _ = edge.Cursor()
	mean := 0.0
	for i, bit := range bits {
		level := -0.5
		if bit {
			level = 0.5
		}
		mean += level / float64(len(bits))
		fits := min(len(pulse), period-i*Phases)
		floats.AddScaled(signal.V[i*Phases:][:fits], level, pulse[:fits])
		floats.AddScaled(signal.V[:len(pulse)-fits], level, pulse[fits:])
	}
	floats.AddConst(mean*(edge.Final-edge.V[len(edge.V)-1]), signal.V)
	return signal
}

// Trace returns the waveform from one UI before the cursor of a bit to one UI after it.
func (s Signal) Trace(bit int) []float64 {
	trace := make([]float64, 2*Phases+1)
	first := (bit-1)*Phases + s.Cursor + 2*len(s.V)
	for i := range trace {
		trace[i] = s.V[(first+i)%len(s.V)]
	}
	return trace
}

// Opening is the size of an inner eye. A closed eye has neither height nor width.
type Opening struct {
	Height float64 // volts: the largest gap, over the sampling phase, between the lowest one and the highest zero
	Width  float64 // UI: the time around that phase for which the gap contains the threshold
}

// Measure returns the inner eye.
func (s Signal) Measure() Opening {
	const span = 2*Phases + 1
	lowestOne, highestZero := make([]float64, span), make([]float64, span)
	floats.AddConst(math.Inf(1), lowestOne)
	floats.AddConst(math.Inf(-1), highestZero)
	for bit, one := range s.Bits {
		for i, v := range s.Trace(bit) {
			if one {
				lowestOne[i] = min(lowestOne[i], v)
			} else {
				highestZero[i] = max(highestZero[i], v)
			}
		}
	}
	gap := floats.SubTo(make([]float64, span), lowestOne, highestZero)
	best := floats.MaxIdx(gap)
	if !(gap[best] > 0) {
		return Opening{}
	}
	margin := func(i int) float64 { return min(lowestOne[i], -highestZero[i]) }
	reach := func(direction int) float64 {
		i := best
		for ; i+direction >= 0 && i+direction < span; i += direction {
			if here, next := margin(i), margin(i+direction); next <= 0 {
				return float64((i-best)*direction) + here/(here-next)
			}
		}
		return float64((i - best) * direction)
	}
	if margin(best) <= 0 {
		return Opening{Height: gap[best]}
	}
	return Opening{Height: gap[best], Width: (reach(-1) + reach(1)) / Phases}
}
