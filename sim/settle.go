package sim

import (
	"context"
	"math"
)

// ngspice takes one time step for a whole run, and a lossy line creeps for a hundred times longer than it rings.
// So an edge that does not settle soon is followed twice: with fine steps for as long as it is rough, and
// for the rest as an edge slowdown times slower, with steps to match. Where a response is smooth, the two are the same.
const slowdown = 16

// timeStep returns a step at which the trapezoidal rule is within a thousandth of the amplitude.
// The rule warps each frequency by ω³h²/12, which in time is an error of h²/12·t·v‴(t).
func timeStep(b Bench, rise float64, far Waveform) float64 {
	rise = max(rise, 1/(64*b.Rate))
	d, worst := rise/4, 0.0
	for t := 0.0; t+3*d < far.End(); t += d / 2 {
		worst = max(worst, t*math.Abs(far.At(t+3*d)-3*far.At(t+2*d)+3*far.At(t+d)-far.At(t))/(d*d*d))
	}
	return min(max(math.Sqrt(12e-3*b.Amplitude/worst), rise/64), rise/16)
}

// plan is how long and how finely to follow an edge. It grows until the result bears it out.
type plan struct {
	step, fine, whole float64
	foreseen          bool // from the closed form
}

func newPlan(ctx context.Context, c Circuit, b Bench, rise float64) plan {
	r, err := Builtin{}.edge(ctx, c, b, rise)
	if err != nil {
		fine := 4*rise + 16/b.Rate
		return plan{step: timeStep(b, rise, Waveform{Time: []float64{0}}), fine: fine, whole: 8 * fine}
	}
	tolerance, span := b.tolerance()/2, slowdown*rise/2
	settles := max(r.far.lastAway(r.final, tolerance), r.near.lastAway(r.near.At(r.near.End()), 20*tolerance))
	rough := max(r.far.lastRough(span, tolerance), r.near.lastRough(span, 20*tolerance))
	p := plan{step: timeStep(b, rise, r.far), whole: min(1.15*settles+2*rise, r.far.End()+rise), foreseen: true}
	if p.fine = 1.15*rough + 2*span; p.fine > 0.7*p.whole {
		p.fine = p.whole
	}
	return p
}

func (n *Ngspice) edge(ctx context.Context, c Circuit, b Bench, rise float64) (response, error) {
	f, err := newFixture(c, b)
	if err != nil {
		return response{}, err
	}
	p := newPlan(ctx, c, b, rise)
	var tail response
	for {
		r, err := n.followEdge(ctx, f, b, rise, p.step, p.fine)
		if err != nil {
			return response{}, err
		}
		if needed := timeStep(b, rise, r.far); p.step > 1.4*needed {
			p.step = needed
			continue
		}
		if r.settled(b) && !p.waiting(b, r, p.fine) {
			return r, nil
		}
		if tail.far.Time == nil {
			if tail, err = n.followTail(ctx, f, b, rise, p); err != nil {
				return response{}, err
			}
		}
		lag := (slowdown - 1) * rise / 2
		rough := tail.far.lastRough(slowdown*rise/2, b.tolerance()) - lag
		far, gap := r.far.continued(tail.far, lag)
		if gap <= 2*b.tolerance() && rough <= p.fine && !c.nonlinear() {
			r.far = far
			r.near, _ = r.near.continued(tail.near, lag)
			return r, nil
		}
		if p.fine*b.Rate >= maxSymbols {
			return response{}, r.unsettled()
		}
		p.fine = min(max(2*p.fine, 1.2*rough), maxSymbols/b.Rate*1.001)
	}
}

// followTail follows the slow edge until it has settled.
func (n *Ngspice) followTail(ctx context.Context, f fixture, b Bench, rise float64, p plan) (response, error) {
	slow := slowdown * rise
	for duration := max(p.whole, 1.5*p.fine) + slow; ; duration *= 4 {
		r, err := n.followEdge(ctx, f, b, slow, max(slow, 1/(4*b.Rate))/8, duration)
		if err != nil || r.settled(b) && !p.waiting(b, r, duration) {
			return r, err
		}
		if duration*b.Rate >= maxSymbols {
			return response{}, r.unsettled()
		}
	}
}

// waiting reports that a subcircuit may only seem settled: a long line is quiet until its wave arrives, and again until that has echoed.
func (p plan) waiting(b Bench, r response, duration float64) bool {
	return !p.foreseen && duration*b.Rate < maxSymbols && (r.far.peak() < 10*b.tolerance() || r.far.arrival() > duration/4)
}
