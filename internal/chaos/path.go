package chaos

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/dense"
)

// path adds terms to a least-squares fit one at a time, by Gram-Schmidt, and scores each function after each.
type path struct {
	basis      Basis
	weights    []float64
	rest       dense.Matrix // what is left of each term at the points, beside those chosen
	sizes      []float64    // each term's squared length at first
	residual   dense.Matrix // of each function
	overlap    dense.Matrix // of each term with each residual
	leverage   []float64
	chosen     []int
	orthogonal [][]float64
	shares     [][]float64 // of each orthogonal vector in each term
	inverse    [][]float64 // the columns of R⁻¹
	spread     float64     // the trace of (RᵀR)⁻¹
	scores     [][]float64 // for each function, and each length of the path
}

func newPath(basis Basis, x, y [][]float64, weights []float64) *path {
	p := &path{basis: basis, weights: weights, rest: basis.table(x), leverage: make([]float64, len(x)), scores: make([][]float64, len(y))}
	for k := range basis.Terms {
		p.sizes = append(p.sizes, floats.Dot(p.rest.Row(k), p.rest.Row(k)))
	}
	p.residual = dense.Wrap(len(y), len(x), slices.Concat(y...))
	p.overlap = dense.Mul(p.rest, p.residual.T())
	return p
}

// left returns the squared length of what is left of a term, or 0 if that is too little to rely on.
func (p *path) left(k int) float64 {
	if left := floats.Dot(p.rest.Row(k), p.rest.Row(k)); left > 1e-8*p.sizes[k] {
		return left
	}
	return 0
}

func (p *path) add(k int) bool {
	length := math.Sqrt(p.left(k))
	if length == 0 {
		return false
	}
	q, shares, explained := floats.ScaleTo(make([]float64, p.rest.Cols), 1/length, p.rest.Row(k)), make([]float64, p.rest.Rows), make([]float64, len(p.scores))
	for function := range explained {
		explained[function] = floats.Dot(p.residual.Row(function), q)
		floats.AddScaled(p.residual.Row(function), -explained[function], q)
	}
	for term := range shares {
		shares[term] = floats.Dot(p.rest.Row(term), q)
		floats.AddScaled(p.rest.Row(term), -shares[term], q)
		floats.AddScaled(p.overlap.Row(term), -shares[term], explained)
	}
	column := make([]float64, len(p.chosen)+1)
	column[len(p.chosen)] = 1 / length
	for i, earlier := range p.inverse {
		floats.AddScaled(column[:i+1], -p.shares[i][k]/length, earlier)
	}
	p.chosen, p.orthogonal, p.shares, p.inverse = append(p.chosen, k), append(p.orthogonal, q), append(p.shares, shares), append(p.inverse, column)
	p.spread += floats.Dot(column, column)
	p.score(q)
	return true
}

// score records the leave-one-out error, times the factor of Chapelle et al. that makes up for its hopefulness with many terms.
func (p *path) score(q []float64) {
	points := float64(len(q))
	factor := points / (points - float64(len(p.chosen))) * (1 + p.spread)
	for point, v := range q {
		p.leverage[point] += v * v
	}
	for function := range p.scores {
		sum := 0.0
		for point, v := range p.residual.Row(function) {
			v /= max(1-p.leverage[point], 1e-9)
			sum += v * v
		}
		p.scores[function] = append(p.scores[function], factor*sum)
	}
}

// addBest adds the term that lowers the weighted error most. Of two that do about as well, it prefers the lower order.
func (p *path) addBest() bool {
	const perOrder = 0.8
	best, most := -1, 0.0
	for k, term := range p.basis.Terms {
		gain := 0.0
		for function, overlap := range p.overlap.Row(k) {
			gain += overlap * overlap * p.weights[function] * p.weights[function]
		}
		if left := p.left(k); left > 0 && gain/left*math.Pow(perOrder, float64(len(term))) > most {
			best, most = k, gain/left*math.Pow(perOrder, float64(len(term)))
		}
	}
	return best >= 0 && p.add(best)
}

// regression returns the fit of some functions on the first so many terms.
func (p *path) regression(y [][]float64, count int) *Regression {
	r, points := &Regression{Expansion: Expansion{Basis: Basis{Families: p.basis.Families}}, Freedom: float64(count)}, len(p.leverage)
	q, triangle, leverage := dense.Wrap(count, points, slices.Concat(p.orthogonal[:count]...)), dense.New(count, count), make([]float64, points)
	for i, k := range p.chosen[:count] {
		r.Terms = append(r.Terms, p.basis.Terms[k])
		for j := range count {
			triangle.Set(j, i, p.shares[j][k])
		}
		for point, v := range q.Row(i) {
			leverage[point] += v * v
		}
	}
	residual := dense.Wrap(len(y), points, slices.Concat(y...))
	c := dense.Mul(q, residual.T())
	dense.MulAdd(residual, -1, c.T(), q)
	dense.SolveUpper(triangle, c)
	r.Coefficients = slices.Collect(slices.Chunk(c.T().Clone().Data, count))
	for row := range slices.Chunk(residual.Data, points) {
		heldOut := make([]float64, points)
		for point, v := range row {
			heldOut[point] = v / max(1-leverage[point], 1e-9)
		}
		floats.Scale(math.Sqrt(float64(points-1)/float64(points-count)), row)
		r.HeldOut, r.Residual = append(r.HeldOut, heldOut), append(r.Residual, row)
	}
	return r
}
