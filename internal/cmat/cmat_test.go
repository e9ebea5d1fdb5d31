package cmat

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, n int, scale float64) []complex128 {
	a := make([]complex128, n*n)
	for i := range a {
		a[i] = Scale(scale/math.Sqrt(float64(n)), complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	return a
}

// embed gives the real matrix [Re −Im; Im Re], on which gonum is the independent witness.
func embed(a []complex128, n int) *mat.Dense {
	m := mat.NewDense(2*n, 2*n, nil)
	for k, z := range a {
		i, j := k/n, k%n
		m.Set(i, j, real(z))
		m.Set(n+i, n+j, real(z))
		m.Set(n+i, j, imag(z))
		m.Set(i, n+j, -imag(z))
	}
	return m
}

func singularValues(a []complex128, n int) []float64 {
	var svd mat.SVD
	svd.Factorize(embed(a, n), mat.SVDNone)
	return svd.Values(nil)
}

var sizes = []int{1, 2, 3, 4, 7, 16}

func TestSolveInvertsMul(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range sizes {
		w, a, b := NewWork(n), random(rng, n, 1), random(rng, n, 1)
		product := w.New()
		w.Mul(product, a, b)
		var want mat.Dense
		want.Mul(embed(a, n), embed(b, n))
		if !mat.EqualApprox(embed(product, n), &want, 1e-13) {
			t.Errorf("n=%d: wrong product", n)
		}
		if !w.Solve(a, product) || !cmplxs.EqualApprox(product, b, 1e-11) {
			t.Errorf("n=%d: wrong solution", n)
		}
		if w.Solve(w.New(), b) {
			t.Errorf("n=%d: solved a singular system", n)
		}
	}
}

func TestGainAndClipMatchTheSVD(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, n := range sizes {
		w := NewWork(n)
		diagonal := w.New()
		w.AddIdentity(diagonal, 2i)
		for _, a := range [][]complex128{random(rng, n, 1), diagonal} {
			want := singularValues(a, n)
			if got := w.Gain(a); math.Abs(got-want[0]) > 1e-13 {
				t.Errorf("n=%d: gain %g, want %g", n, got, want[0])
			}
			if w.GainBelow(a, want[0]*(1-1e-10)) || !w.GainBelow(a, want[0]*(1+1e-10)) {
				t.Errorf("n=%d: GainBelow is wrong beside %g", n, want[0])
			}
			limit := 0.6 * want[0]
			w.Clip(a, limit)
			for i, got := range singularValues(a, n) {
				if math.Abs(got-min(want[i], limit)) > 1e-12 {
					t.Errorf("n=%d: clipped value %d is %g, want %g", n, i, got, min(want[i], limit))
				}
			}
		}
	}
}

func TestExpRatioMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 2))
	for _, n := range sizes {
		for _, scale := range []float64{0, 0.01, 0.3, 1} {
			w, x := NewWork(n), random(rng, n, scale)
			y := slices.Clone(x)
			w.ExpRatio(x, y)
			exp := slices.Clone(y)
			w.AddIdentity(exp, 1)
			var want mat.Dense
			want.Exp(embed(x, n))
			if !mat.EqualApprox(embed(exp, n), &want, 1e-9) {
				t.Errorf("n=%d, scale %g: wrong exponential", n, scale)
			}
		}
	}
}
