package vf

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/internal/fraction"
)

// Goal says when the search for poles ends.
type Goal struct {
	Error    float64 // RMS error that is good enough
	MinOrder int     // where to start
	MaxOrder int     // 0 means as many as the points of the band support, up to orderLimit
}

// MinPoints is the least number of frequencies that can be fitted.
const MinPoints = 4

const orderLimit = 600

// Fit is a set of poles with the RMS error that they leave.
type Fit struct {
	Poles    fraction.Poles
	Error    float64
	unbiased float64      // the error as it would be on fresh noise
	residual dense.Matrix // weighted
}

// FindPoles raises the order until the error meets the goal or stops falling, adding poles where the error peaks.
func FindPoles(ctx context.Context, band Band, responses Responses, goal Goal) (Fit, error) {
	s := searcher{band: band, responses: responses}
	maxOrder := min(cmp.Or(goal.MaxOrder, orderLimit), len(band.Omega)*5/4)
	history := []Fit{s.improve(s.measure(s.spread(min(max(goal.MinOrder, 2), maxOrder))), 4)}
	for {
		if err := ctx.Err(); err != nil {
			return Fit{}, err
		}
		last := history[len(history)-1]
		order := last.Poles.Order()
		if last.Error <= goal.Error || order+2 > maxOrder || stagnant(history) && !s.missesEchoes(last) {
			break
		}
		pairs := min(max(1, order/14), (maxOrder-order)/2)
		history = append(history, s.improve(s.measure(s.add(last, pairs)), 2))
	}
	return s.improve(cheapest(history), 2), nil
}

// stagnant reports that the last rounds, which together raised the order by half, gained little.
func stagnant(history []Fit) bool {
	last := history[len(history)-1]
	best := math.Inf(1)
	for _, fit := range slices.Backward(history) {
		if order := fit.Poles.Order(); 3*order <= 2*last.Poles.Order() && order+8 <= last.Poles.Order() {
			return best > 0.8*fit.unbiased
		}
		best = min(best, fit.unbiased)
	}
	return false
}

// missesEchoes reports that the error is mostly a signal that arrives later than the order can describe.
// The error stays level until the order reaches about twice that delay times the bandwidth, and then drops.
func (s searcher) missesEchoes(fit Fit) bool {
	var carried complex128
	var coherent, total float64
	for j := range fit.residual.Cols {
		var turn, previous complex128
		for i := range s.band.Omega {
			z := complex(fit.residual.At(2*i, j), fit.residual.At(2*i+1, j))
			turn, previous, total = turn+z*cmplx.Conj(previous), z, total+cmat.Abs2(z)
		}
		carried, coherent = carried+turn, coherent+cmplx.Abs(turn)
	}
	needed := -cmplx.Phase(carried) / math.Pi * float64(len(s.band.Omega))
	return coherent > 0.7*total && cmplx.Abs(carried) > 0.7*coherent && needed > 0.8*float64(fit.Poles.Order())
}

// cheapest returns the first fit that is nearly as good as the best.
func cheapest(history []Fit) Fit {
	best := slices.MinFunc(history, func(a, b Fit) int { return cmp.Compare(a.unbiased, b.unbiased) })
	return history[max(0, slices.IndexFunc(history, func(f Fit) bool { return f.unbiased <= 1.1*best.unbiased }))]
}

type searcher struct {
	band      Band
	responses Responses
}

// spread returns starting poles, evenly over the points of the band.
func (s searcher) spread(order int) fraction.Poles {
	if order < 2 {
		return fraction.Poles{complex(-s.band.top(), 0)}
	}
	poles := make(fraction.Poles, order/2)
	for i := range poles {
		omega := s.band.Omega[0] + s.band.span()*(float64(i)+0.5)/float64(len(poles))
		poles[i] = complex(-0.5*s.band.span()/float64(len(poles)), omega)
	}
	return tame(s.band, poles)
}

func (s searcher) measure(poles fraction.Poles) Fit {
	c := fraction.NewSolver(poles, s.band.Omega, s.band.Weight, ridge).Solve(0, s.responses.components)
	fit := Fit{Poles: poles, residual: s.responses.residual(s.band, poles.Basis(s.band.Omega), c)}
	fit.Error = s.responses.rms(s.band, fit.residual)
	fit.unbiased = fit.Error / math.Sqrt(max(1-float64(poles.Size())/float64(2*len(s.band.Omega)), 0.01))
	return fit
}

// improve relocates the poles a few times and returns the best fit on the way.
func (s searcher) improve(fit Fit, steps int) Fit {
	best := fit
	for range steps {
		fit = s.measure(tame(s.band, relocate(s.band, fit.Poles, s.leading(fit))))
		if fit.Error < best.Error {
			best = fit
		}
	}
	return best
}

// leading returns the components that hold most of the error. The others would not move the poles.
func (s searcher) leading(fit Fit) dense.Matrix {
	const most = 16
	components := s.responses.components
	if components.Cols <= most {
		return components
	}
	energy, order := make([]float64, components.Cols), make([]int, components.Cols)
	for i := range fit.residual.Rows {
		for j, x := range fit.residual.Row(i) {
			energy[j] -= x * x
		}
	}
	floats.Argsort(energy, order)
	chosen := []int{0, 1, 2, 3}
	for _, j := range order {
		if j > 3 && len(chosen) < most {
			chosen = append(chosen, j)
		}
	}
	picked := dense.New(components.Rows, most)
	for k, j := range chosen {
		picked.Slice(0, picked.Rows, k, k+1).Copy(components.Slice(0, picked.Rows, j, j+1))
	}
	return picked
}

// add puts new pairs at the highest peaks of the error, at most one in each stretch where it exceeds its mean.
func (s searcher) add(fit Fit, pairs int) fraction.Poles {
	deviation := make([]float64, len(s.band.Omega))
	for i := range deviation {
		deviation[i] = math.Sqrt(fit.residual.RowRange(2*i, 2*i+2).SumSquares())
	}
	mean := floats.Sum(deviation) / float64(len(deviation))
	type stretch struct {
		lo, hi, peak int
		energy       float64
	}
	var stretches []stretch
	for i := 0; i < len(deviation); i++ {
		lo := i
		for i < len(deviation) && deviation[i] >= mean {
			i++
		}
		if part := deviation[lo:i]; len(part) > 0 {
			stretches = append(stretches, stretch{lo, i - 1, lo + floats.MaxIdx(part), floats.Dot(part, part)})
		}
	}
	slices.SortStableFunc(stretches, func(a, b stretch) int { return cmp.Compare(b.energy, a.energy) })
	poles := slices.Clone(fit.Poles)
	omega := s.band.Omega
	for k := 0; k < pairs && len(stretches) > 0; k++ {
		at, lap := stretches[k%len(stretches)], float64(k/len(stretches))
		width := omega[min(at.hi+1, len(omega)-1)] - omega[max(at.lo-1, 0)]
		centre := omega[at.peak]
		if lap > 0 { // more pairs than stretches: scatter the rest by the golden ratio
			_, place := math.Modf(lap * math.Phi)
			centre = omega[at.lo] + place*width
		}
		damping := min(width, 2*s.band.span()/float64(len(poles))) / 4
		poles = append(poles, complex(-damping, max(centre, damping)))
	}
	return tame(s.band, poles)
}
