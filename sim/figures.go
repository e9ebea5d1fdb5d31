package sim

import (
	"context"
	"math"
)

// Figures are what an instrument would measure of the circuit itself, with 50 ohm on every port and the edge of the step responses.
type Figures struct {
	Delay float64 // from the middle of the edge at the source to the middle of that at the probe, in seconds
	Skew  float64 // by how much the probe's positive leg is later than its negative one; 0 for a single port

	// The TDR impedance of the drive, in ohms, and its extremes from the end of the edge until the far end is seen.
	// On a circuit shorter than the edge they are those of the whole reflection.
	Impedance                  Waveform
	MinImpedance, MaxImpedance float64
}

// stepResponses returns the response to the edge of the step responses, from that to the pattern's edge if it can.
func stepResponses(ctx context.Context, engine Engine, c Circuit, b Bench, r response) (response, error) {
	times := math.Round(b.StepRise / b.Rise)
	if r.far.V == nil || c.nonlinear() || times > 16 || math.Abs(times*b.Rise/b.StepRise-1) > 1e-9 {
		return engine.edge(ctx, c, b, b.StepRise)
	}
	for _, w := range []*Waveform{&r.near, &r.far, &r.common} {
		if w.V != nil {
			*w = w.slowed(b.Rise, int(times))
		}
	}
	return r, nil
}

// quickest returns the built-in engine for a circuit that it can run.
func quickest(engine Engine, c Circuit) Engine {
	if c.blocks() != nil {
		return Builtin{}
	}
	return engine
}

// addSteps fills in the step responses and the figures. The edge may be empty.
func (result *Result) addSteps(ctx context.Context, engine Engine, c Circuit, b Bench, edge response) error {
	step, err := stepResponses(ctx, engine, c, b, edge)
	if err != nil {
		return err
	}
	result.Reflected, result.Transmitted = step.near, step.far
	if !b.allMatched(c.ports()) {
		if step, err = quickest(engine, c).edge(ctx, c, b.plain(), b.StepRise); err != nil {
			return err
		}
	}
	result.Figures = step.figures(b)
	return nil
}

func (r response) figures(b Bench) (f Figures) {
	level := r.final
	if peak := r.far.peak(); math.Abs(level) < peak/2 { // behind a blocking capacitor, the edge does not stay
		level = math.Copysign(peak, r.far.At(r.far.arrival()))
	}
	f.Delay = r.far.crossing(level/2) - b.StepRise/2
	if r.common.V != nil {
		leg := func(sign float64) float64 {
			w, common := Waveform{Time: r.far.Time, V: make([]float64, len(r.far.V))}, walker{Waveform: r.common}
			for i, t := range w.Time {
				w.V[i] = r.far.V[i]/2 + sign*common.at(t)
			}
			return w.crossing((level/2 + sign*r.commonFinal) / 2)
		}
		f.Skew = leg(1) - leg(-1)
	}
	reference := matched * float64(len(b.Drive))
	f.Impedance = Waveform{Time: r.near.Time, V: make([]float64, len(r.near.V))}
	for i, t := range r.near.Time {
		rho := min(max(2*r.near.V[i]/b.Amplitude-min(t/b.StepRise, 1), -1), 0.998)
		f.Impedance.V[i] = reference * (1 + rho) / (1 - rho)
	}
	from, to := b.StepRise, 2*f.Delay-math.Abs(f.Skew)-b.StepRise/10
	if to < 1.5*from {
		from, to = 0, to+2*from
	}
	f.MinImpedance, f.MaxImpedance = min(f.Impedance.At(from), f.Impedance.At(to)), max(f.Impedance.At(from), f.Impedance.At(to))
	for i, t := range f.Impedance.Time {
		if t > from && t < to {
			f.MinImpedance, f.MaxImpedance = min(f.MinImpedance, f.Impedance.V[i]), max(f.MaxImpedance, f.Impedance.V[i])
		}
	}
	return f
}
