package sim

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/rational"
)

// Builtin is the engine that needs no simulator. It runs models and links of models, but no SPICE subcircuits.
// A model between matched ends has a closed form; anything else is integrated over time.
type Builtin struct{}

// Name returns "builtin".
func (Builtin) Name() string { return "builtin" }

func (Builtin) everyBit(context.Context, Circuit, Bench, [][]float64, []response) ([]float64, error) {
	return nil, fault.Input("simulating every bit needs the ngspice engine")
}

func (Builtin) edge(ctx context.Context, c Circuit, b Bench, rise float64) (response, error) {
	if part := c.excited(b); part != nil {
		r, err := closedEdge(part, b, rise)
		if err == nil && len(b.Probe) == 2 {
			leg := b.plain()
			leg.Probe = b.Probe[:1]
			first, step := pathTo(c.excited(leg), 2, b.Amplitude), r.far.Time[1]
			r.common = first.ramp(rise, step, min(int((1.5*r.far.arrival()+4*max(rise, b.StepRise))/step), len(r.far.V)))
			floats.AddScaled(r.common.V, -0.5, r.far.V[:len(r.common.V)])
			r.commonFinal = first.final() - r.final/2
		}
		return r, err
	}
	if c.blocks() == nil {
		return response{}, fault.Input("the built-in engine runs models in one reference impedance, not SPICE subcircuits; use ngspice")
	}
	return newFlow(c.blocks(), b).edge(ctx, b, rise)
}

// closedEdge returns the response of a matched two-port.
func closedEdge(part *rational.Model, b Bench, rise float64) (response, error) {
	near, far := pathTo(part, 1, b.Amplitude), pathTo(part, 2, b.Amplitude)
	near.direct += b.Amplitude / 2 // the incident wave
	longest := 2*rise + 1.2*max(near.decayTime(b.tolerance()/4, true), far.decayTime(b.tolerance()/4, true))
	ringing := far.decayTime(b.tolerance(), false)
	step := 1 / (b.Rate * eye.Phases)
	for limit := 2*rise + slowWindow/b.Rate; ; limit *= 2 {
		count := int(min(longest, limit)/step) + 3
		r := response{near: near.ramp(rise, step, count), far: far.ramp(rise, step, count), final: far.final()}
		// Only the creep of slow real poles may be cut short. While pairs are alive, an echo may still come.
		if longest <= limit || (ringing <= limit || limit*b.Rate >= maxSymbols) && r.settled(b) {
			return r, nil
		}
		if limit*b.Rate >= maxSymbols {
			return response{}, r.unsettled()
		}
	}
}

// path is the transfer function from the source to one voltage: direct + Re Σ residue/(s − pole) in the time domain.
type path struct {
	poles, residues []complex128
	direct          float64
}

// pathTo returns the wave that leaves a port of the excited two-port, for a source of the given amplitude.
func pathTo(part *rational.Model, port int, amplitude float64) path {
	entry := 2 * (port - 1)
	p := path{poles: part.Poles, direct: amplitude / 2 * part.Direct[entry]}
	for k, pole := range part.Poles {
		residue := complex(amplitude/2, 0) * part.Residues[k][entry]
		if imag(pole) != 0 {
			residue *= 2
		}
		p.residues = append(p.residues, residue)
	}
	return p
}

func (p path) final() float64 {
	sum := p.direct
	for k, pole := range p.poles {
		sum -= real(p.residues[k] / pole)
	}
	return sum
}

// decayTime returns a time after which the step response surely stays within tolerance of its final value.
// Without withReal, it looks at the complex poles alone.
func (p path) decayTime(tolerance float64, withReal bool) float64 {
	longest := 0.0
	for k, pole := range p.poles {
		if !withReal && imag(pole) == 0 {
			continue
		}
		longest = max(longest, math.Log(cmplx.Abs(p.residues[k]/pole)*float64(len(p.poles))/tolerance)/-real(pole))
	}
	return longest
}

// ramp returns the response to an edge of the given length. Each pole's step response is (r/p)·(exp(pt) − 1),
// and the edge averages that over its length.
func (p path) ramp(rise, step float64, count int) Waveform {
	w := Waveform{Time: make([]float64, count), V: make([]float64, count)}
	final, rising := p.final(), 0
	for i := range count {
		w.Time[i] = float64(i) * step
		w.V[i] = final * min(w.Time[i]/rise, 1)
		if w.Time[i] < rise {
			rising++
		}
	}
	// A stretch of a pole's decay is its first value times the powers of one turn, and those are the same for every stretch.
	const stretch = 64
	var re, im [stretch]float64
	for k, pole := range p.poles {
		size, turn, power := p.residues[k]/pole, cmplx.Exp(pole*complex(step, 0)), complex(1, 0)
		each, sum := meanExp(pole*complex(step, 0))*complex(step/rise, 0), complex(0, 0)
		for i := range rising {
			w.V[i] += real(size * sum)
			sum = sum*turn + each
		}
		for i := range stretch {
			re[i], im[i] = real(power), imag(power)
			if power *= turn; cmat.Abs2(power) < 1e-200 { // denormal numbers are slow
				power = 0
			}
		}
		term := size * meanExp(pole*complex(rise, 0)) * cmplx.Exp(pole*complex(float64(rising)*step-rise, 0))
		for i := rising; i < count && cmat.Abs2(term) > 1e-30; i, term = i+stretch, term*power {
			v := w.V[i:min(i+stretch, count)]
			if dense.AddScaled(v, real(term), re[:len(v)]); imag(pole) != 0 {
				dense.AddScaled(v, -imag(term), im[:len(v)])
			}
		}
	}
	return w
}

// meanExp returns (exp(z) − 1)/z.
func meanExp(z complex128) complex128 {
	if cmplx.Abs(z) < 1e-4 {
		return 1 + z/2 + z*z/6
	}
	return (cmplx.Exp(z) - 1) / z
}
