package fraction

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/dense"
)

func TestBothSolversRecoverKnownCoefficients(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, pairs := range []int{5, 150} {
		poles := Poles{-0.01}
		for k := range pairs {
			poles = append(poles, complex(-0.3, float64(k+1))/complex(float64(pairs), 0))
		}
		omega := append(floats.Span(make([]float64, 900), 0, 1.1), math.Inf(1))
		weight, want := make([]float64, len(omega)), dense.New(poles.Size(), 3)
		for i := range weight {
			weight[i] = 0.1 + rng.Float64()
		}
		for i := range want.Data {
			want.Data[i] = rng.NormFloat64()
		}
		solver := NewSolver(poles, omega, weight, 1e-9)
		if usesQR := solver.qt.Rows > 0; usesQR != (pairs == 5) {
			t.Errorf("%d pairs: QR is %v", pairs, usesQR)
		}
		if got := solver.Solve(0, dense.Mul(solver.Basis, want)); !floats.EqualApprox(got.Data, want.Data, 1e-7) {
			t.Errorf("%d pairs: off by %g", pairs, floats.Distance(got.Data, want.Data, math.Inf(1)))
		}
	}
}
