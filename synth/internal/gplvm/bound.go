package gplvm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/dense"
)

// variables are views into the one vector that the optimiser moves. Positive quantities are kept as logarithms.
type variables struct {
	mean, logVariance dense.Matrix // of each unit's latent point
	inducing          dense.Matrix
	logRelevance      []float64 // 1/length², for each latent dimension
	logSignal         *float64  // the kernel's variance
	logPrecision      *float64  // of the noise
}

// problem is the data, one unit in each row, and the sizes of the model.
type problem struct {
	y                dense.Matrix
	latent, inducing int
}

func (p problem) size() int { return (2*p.y.Rows+p.inducing+1)*p.latent + 2 }

func (p problem) view(x []float64) (v variables) {
	take := func(rows int) dense.Matrix {
		m := dense.Wrap(rows, p.latent, x)
		x = x[rows*p.latent:]
		return m
	}
	v.mean, v.logVariance, v.inducing, v.logRelevance = take(p.y.Rows), take(p.y.Rows), take(p.inducing), take(1).Data
	v.logSignal, v.logPrecision = &x[0], &x[1]
	return v
}

func exps(logs []float64) []float64 {
	values := make([]float64, len(logs))
	for i, x := range logs {
		values[i] = math.Exp(x)
	}
	return values
}

// statistics are the kernel matrix of the inducing points, and the expectations of the kernel under the latent points:
// psi1[n][m] = E k(xₙ, zₘ), and psi2[m][m'] = Σₙ E k(zₘ, xₙ)·k(xₙ, zₘ').
type statistics struct {
	variables
	relevance       []float64
	variance        dense.Matrix
	kuu, psi1, psi2 dense.Matrix
	terms           []float64 // of psi2, for each unit and each m' ≤ m
}

// jitter keeps the inducing points' matrix regular, as a share of the signal.
const jitter = 1e-6

func newStatistics(v variables) *statistics {
	units, count, signal := v.mean.Rows, v.inducing.Rows, math.Exp(*v.logSignal)
	s := &statistics{
		variables: v, relevance: exps(v.logRelevance), variance: dense.Wrap(units, v.mean.Cols, exps(v.logVariance.Data)),
		kuu: dense.New(count, count), psi1: dense.New(units, count), psi2: dense.New(count, count), terms: make([]float64, 0, units*count*(count+1)/2),
	}
	apart := dense.New(count, count)
	for m := range count {
		for k := range count {
			apart.Set(m, k, weightedDistance(v.inducing.Row(m), v.inducing.Row(k), s.relevance))
			s.kuu.Set(m, k, signal*math.Exp(-apart.At(m, k)/2))
		}
		s.kuu.Row(m)[m] *= 1 + jitter
	}
	for n := range units {
		mean := v.mean.Row(n)
		once, onceScale := s.blurred(n, 1)
		twice, twiceScale := s.blurred(n, 2)
		for m := range count {
			zm := v.inducing.Row(m)
			s.psi1.Set(n, m, signal*onceScale*math.Exp(-weightedDistance(mean, zm, once)/2))
			for k := range m + 1 {
				exponent, zk := apart.At(m, k)/4, v.inducing.Row(k)
				for q, w := range twice {
					offset := mean[q] - (zm[q]+zk[q])/2
					exponent += w * offset * offset
				}
				term := signal * signal * twiceScale * math.Exp(-exponent)
				s.terms = append(s.terms, term)
				s.psi2.Row(m)[k] += term
			}
		}
	}
	for m := range count {
		for k := range m {
			s.psi2.Set(k, m, s.psi2.At(m, k))
		}
	}
	return s
}

// blurred returns the relevances and the height of a product of so many kernels, averaged over one unit's uncertainty.
func (s *statistics) blurred(unit int, kernels float64) (relevance []float64, scale float64) {
	relevance, scale = make([]float64, len(s.relevance)), 1
	for q, alpha := range s.relevance {
		widening := 1 + kernels*alpha*s.variance.At(unit, q)
		relevance[q], scale = alpha/widening, scale/math.Sqrt(widening)
	}
	return relevance, scale
}

func weightedDistance(a, b, weights []float64) (sum float64) {
	for q, w := range weights {
		sum += w * (a[q] - b[q]) * (a[q] - b[q])
	}
	return sum
}

// invert returns the inverse of a symmetric positive definite matrix, and the logarithm of its determinant.
func invert(a dense.Matrix) (inverse dense.Matrix, logDet float64, ok bool) {
	r := a.Clone()
	if !dense.Cholesky(r) {
		return inverse, 0, false
	}
	for i := range r.Rows {
		logDet += 2 * math.Log(r.At(i, i))
	}
	root := dense.InvertUpper(r)
	return dense.Mul(root, root.T()), logDet, true
}

// bound returns the variational lower bound on the marginal likelihood (Titsias and Lawrence, 2010), up to a constant, and
// sets its gradient. It also returns the weights B of the predictive mean, k(x, Z)·B. The bound is −Inf where it cannot be computed.
//
// With A = Kuu + β·Ψ₂ and P = Ψ₁ᵀY, for N units and D outputs:
//
//	D/2·(N·ln β + ln|Kuu| − ln|A| − β·N·σ² + β·tr(Kuu⁻¹Ψ₂)) − β/2·|Y|² + β²/2·tr(PᵀA⁻¹P) − KL
func (p problem) bound(x, gradient []float64) (value float64, weights dense.Matrix) {
	clear(gradient)
	s, g := newStatistics(p.view(x)), p.view(gradient)
	beta, psi0 := math.Exp(*s.logPrecision), float64(p.y.Rows)*math.Exp(*s.logSignal)
	half, a := float64(p.y.Cols)/2, s.kuu.Clone()
	floats.AddScaled(a.Data, beta, s.psi2.Data)
	kInverse, kLogDet, kOK := invert(s.kuu)
	aInverse, aLogDet, aOK := invert(a)
	if !kOK || !aOK {
		return math.Inf(-1), weights
	}
	projected := dense.Mul(s.psi1.T(), p.y)
	weights = dense.Mul(aInverse, projected)
	floats.Scale(beta, weights.Data)
	missed, explained := psi0-floats.Dot(kInverse.Data, s.psi2.Data), floats.Dot(projected.Data, weights.Data)
	value = half*(float64(p.y.Rows)**s.logPrecision+kLogDet-aLogDet-beta*missed) + beta/2*(explained-p.y.SumSquares())

	byA := aInverse
	floats.Scale(-half, byA.Data)
	dense.MulAdd(byA, -0.5, weights, weights.T())
	byPsi2, byKuu := byA.Clone(), byA.Clone()
	floats.AddScaled(byPsi2.Data, half, kInverse.Data)
	copy(byKuu.Data, byPsi2.Data)
	floats.Scale(beta, byPsi2.Data)
	dense.MulAdd(byKuu, -half*beta, dense.Mul(kInverse, s.psi2), kInverse)
	byPsi1 := dense.New(p.y.Rows, p.inducing)
	dense.MulAdd(byPsi1, beta, p.y, weights.T())

	*g.logPrecision = half*float64(p.y.Rows) + beta*(explained-p.y.SumSquares()/2-half*missed+floats.Dot(byA.Data, s.psi2.Data))
	*g.logSignal = -half * beta * psi0
	s.pullKuu(byKuu, g)
	s.pullPsi1(byPsi1, g)
	s.pullPsi2(byPsi2, g)
	for i, mean := range s.mean.Data { // the divergence of each latent point from the standard normal prior
		value -= (mean*mean + s.variance.Data[i] - s.logVariance.Data[i] - 1) / 2
		g.mean.Data[i] -= mean
		g.logVariance.Data[i] -= (s.variance.Data[i] - 1) / 2
	}
	return value, weights
}

// pullKuu, pullPsi1 and pullPsi2 apply the chain rule: from the derivative by each statistic to those by the variables.
func (s *statistics) pullKuu(by dense.Matrix, g variables) {
	for m := range by.Rows {
		for k := range by.Cols {
			share := by.At(m, k) * s.kuu.At(m, k)
			*g.logSignal += share
			for q, alpha := range s.relevance {
				apart := s.inducing.At(m, q) - s.inducing.At(k, q)
				g.inducing.Row(m)[q] -= 2 * share * alpha * apart
				g.logRelevance[q] -= share * alpha * apart * apart / 2
			}
		}
	}
}

func (s *statistics) pullPsi1(by dense.Matrix, g variables) {
	for n := range by.Rows {
		relevance, _ := s.blurred(n, 1)
		for m := range by.Cols {
			share := by.At(n, m) * s.psi1.At(n, m)
			*g.logSignal += share
			for q, w := range relevance {
				pull, variance := w*(s.mean.At(n, q)-s.inducing.At(m, q)), s.variance.At(n, q)
				g.mean.Row(n)[q] -= share * pull
				g.inducing.Row(m)[q] += share * pull
				g.logVariance.Row(n)[q] += share * variance * (pull*pull - w) / 2
				g.logRelevance[q] -= share * (w*variance + pull*pull/s.relevance[q]) / 2
			}
		}
	}
}

func (s *statistics) pullPsi2(by dense.Matrix, g variables) {
	terms := s.terms
	for n := range s.mean.Rows {
		relevance, _ := s.blurred(n, 2)
		mean, variance, byMean, byVariance := s.mean.Row(n), s.variance.Row(n), g.mean.Row(n), g.logVariance.Row(n)
		for m := range by.Rows {
			zm, byZm := s.inducing.Row(m), g.inducing.Row(m)
			for k, term := range terms[:m+1] {
				zk, byZk, share := s.inducing.Row(k), g.inducing.Row(k), by.At(m, k)*term
				if k != m {
					share *= 2
				}
				*g.logSignal += 2 * share
				for q, w := range relevance {
					alpha, apart := s.relevance[q], zm[q]-zk[q]
					pull := w * (mean[q] - (zm[q]+zk[q])/2)
					byMean[q] -= 2 * share * pull
					byZm[q] += share * (pull - alpha*apart/2)
					byZk[q] += share * (pull + alpha*apart/2)
					byVariance[q] += share * variance[q] * (2*pull*pull - w)
					g.logRelevance[q] -= share * (w*variance[q] + alpha*apart*apart/4 + pull*pull/alpha)
				}
			}
			terms = terms[m+1:]
		}
	}
}
