package chaos

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/dense"
)

// Expansion is several functions on one basis.
type Expansion struct {
	Basis
	Coefficients [][]float64 `json:"coefficients"` // for each function, of the orthonormal terms
}

// Eval returns each function at a point.
func (e *Expansion) Eval(x []float64) []float64 {
	terms, values := e.Orthonormal(x), make([]float64, len(e.Coefficients))
	for i, c := range e.Coefficients {
		values[i] = floats.Dot(c, terms)
	}
	return values
}

// Order returns that of the highest term.
func (e *Expansion) Order() int {
	return len(slices.MaxFunc(e.Terms, func(a, b Term) int { return len(a) - len(b) }))
}

// Variances returns the variance of one function that some variables cause by themselves, and that which they have any part in.
// Over the whole variance, those are Sobol's first-order and total index.
func (e *Expansion) Variances(function int, variables []int) (alone, total float64) {
	among := func(variable int) bool { return slices.Contains(variables, variable) }
	for k, term := range e.Terms {
		if square := math.Pow(e.Coefficients[function][k], 2); slices.ContainsFunc(term, among) {
			if total += square; !slices.ContainsFunc(term, func(variable int) bool { return !among(variable) }) {
				alone += square
			}
		}
	}
	return alone, total
}

// Regression is an expansion with its errors at the points that it was fitted to. Each has a row for each function.
type Regression struct {
	Expansion
	HeldOut  [][]float64 // at each point, of the fit to all others
	Residual [][]float64 // scaled so that its variance is that of what the terms cannot explain
}

// Limits of a sparse fit.
const (
	mostOrder      = 12
	mostCandidates = 2500
	mostTerms      = 220
)

// FitOrder fits all terms up to an order by least squares. With order 2 it is the paper's response surface.
// x has a row for each point, and y a row for each function.
func FitOrder(families []Family, x, y [][]float64, order int) (*Regression, error) {
	if needed := Size(len(families), order) + 2; float64(len(x)) < needed {
		return nil, fmt.Errorf("order %d in %d variables has %.0f terms, so it needs at least %.0f points, and there are %d", order, len(families), needed-2, needed, len(x))
	}
	p := newPath(NewBasis(families, order), x, y, nil)
	for k := range p.basis.Terms {
		if !p.add(k) {
			return nil, errors.New("the points cannot tell its terms apart: some variables move together, or take too few values")
		}
	}
	r := newRegression(families, len(y))
	for function := range y {
		r.take(p, function, len(p.chosen))
	}
	return r, nil
}

// Fit chooses each function's terms, and so its order, by the error on points left out.
//
// Two sequences of terms are tried. One takes whole orders for as long as there are points enough, and the other none. Both go on with
// the term that most lowers the error of all functions together, each with its weight; so the fit is sparse where terms outnumber points.
func Fit(families []Family, x, y [][]float64, weights []float64) (*Regression, error) {
	if len(x) < 3 || len(families) == 0 {
		return nil, errors.New("a fit needs a variable and at least 3 points")
	}
	order := 1
	for order < mostOrder && Size(len(families), order+1) <= mostCandidates && Size(len(families), order-1) < float64(len(x)) {
		order++
	}
	basis, most := NewBasis(families, order), min(len(x)-2-len(x)/16, max(mostTerms, len(families)+1))
	var paths []*path
	for _, whole := range []bool{true, false} {
		p := newPath(basis, x, y, weights)
		p.add(0)
		for k := 1; whole && k < len(basis.Terms) && Size(len(families), len(basis.Terms[k])) <= float64(most); k++ {
			p.add(k)
		}
		for len(p.chosen) < most && p.addBest() {
		}
		paths = append(paths, p)
	}
	r := newRegression(families, len(y))
	for function := range y {
		best := slices.MinFunc(paths, func(a, b *path) int {
			return cmp.Compare(slices.Min(a.scores[function]), slices.Min(b.scores[function]))
		})
		r.take(best, function, 1+floats.MinIdx(best.scores[function]))
	}
	return r, nil
}

func newRegression(families []Family, functions int) *Regression {
	return &Regression{Expansion: Expansion{Basis{families, []Term{{}}}, slices.Repeat([][]float64{{0}}, functions)}}
}

// take adds the next function, on the first so many terms of a path.
func (r *Regression) take(p *path, function, count int) {
	triangle, c := dense.New(count, count), dense.New(count, 1)
	residual, leverage := slices.Clone(p.y[function]), make([]float64, len(p.y[function]))
	for i, q := range p.orthogonal[:count] {
		for j, k := range p.chosen[:count] {
			triangle.Set(i, j, p.shares[i][k])
		}
		c.Data[i] = floats.Dot(q, residual)
		floats.AddScaled(residual, -c.Data[i], q)
		for point, v := range q {
			leverage[point] += v * v
		}
	}
	dense.SolveUpper(triangle, c)
	r.Coefficients[function] = slices.Clone(r.Coefficients[function])
	for i, k := range p.chosen[:count] {
		at := slices.IndexFunc(r.Terms, func(t Term) bool { return slices.Equal(t, p.basis.Terms[k]) })
		if at < 0 {
			at, r.Terms = len(r.Terms), append(r.Terms, p.basis.Terms[k])
			for other := range r.Coefficients {
				r.Coefficients[other] = append(slices.Clip(r.Coefficients[other]), 0)
			}
		}
		r.Coefficients[function][at] = c.Data[i]
	}
	heldOut := make([]float64, len(residual))
	for point, v := range residual {
		heldOut[point] = v / max(1-leverage[point], 1e-9)
	}
	floats.Scale(math.Sqrt(float64(len(residual)-1)/float64(len(residual)-count)), residual)
	r.HeldOut, r.Residual = append(r.HeldOut, heldOut), append(r.Residual, residual)
}
