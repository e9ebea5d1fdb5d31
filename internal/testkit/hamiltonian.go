package testkit

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sgen/sgen/rational"
)

// stateSpace realises a model, with frequencies in units of 1e10 rad/s.
func stateSpace(m *rational.Model) (a, b, c, d *mat.Dense) {
	const unit = 1e10
	n := m.Order() * m.Ports
	a, b, c = mat.NewDense(n, n, nil), mat.NewDense(n, m.Ports, nil), mat.NewDense(m.Ports, n, nil)
	state := 0
	for port := range m.Ports {
		for k, p := range m.Poles {
			balance := math.Sqrt(-real(p) / unit)
			if imag(p) == 0 {
				a.Set(state, state, real(p)/unit)
				b.Set(state, port, balance)
				for row := range m.Ports {
					c.Set(row, state, real(m.Residues[k][row*m.Ports+port])/(unit*balance))
				}
				state++
				continue
			}
			a.Slice(state, state+2, state, state+2).(*mat.Dense).Copy(mat.NewDense(2, 2, []float64{real(p) / unit, imag(p) / unit, -imag(p) / unit, real(p) / unit}))
			b.Set(state, port, 2*balance)
			for row := range m.Ports {
				residue := m.Residues[k][row*m.Ports+port] / complex(unit*balance, 0)
				c.Set(row, state, real(residue))
				c.Set(row, state+1, imag(residue))
			}
			state += 2
		}
	}
	return a, b, c, mat.NewDense(m.Ports, m.Ports, m.Direct)
}

// PassiveByHamiltonian is the exact test: a singular value crosses 1 wherever the Hamiltonian matrix has an imaginary eigenvalue.
func PassiveByHamiltonian(t testing.TB, m *rational.Model) bool {
	t.Helper()
	a, b, c, d := stateSpace(m)
	var svd mat.SVD
	if svd.Factorize(d, mat.SVDNone); svd.Values(nil)[0] >= 1 {
		return false
	}
	inverseGap := func(x mat.Matrix) *mat.Dense { // (I − xᵀx)⁻¹
		var gap mat.Dense
		gap.Mul(x.T(), x)
		gap.Scale(-1, &gap)
		for i := range m.Ports {
			gap.Set(i, i, gap.At(i, i)+1)
		}
		Check(t, gap.Inverse(&gap))
		return &gap
	}
	var corner, upper, lower, opposite, top, bottom, h mat.Dense
	corner.Product(b, inverseGap(d), d.T(), c)
	corner.Add(&corner, a)
	upper.Product(b, inverseGap(d), b.T())
	lower.Product(c.T(), inverseGap(d.T()), c)
	lower.Scale(-1, &lower)
	opposite.Scale(-1, corner.T())
	top.Augment(&corner, &upper)
	bottom.Augment(&lower, &opposite)
	h.Stack(&top, &bottom)
	var eigen mat.Eigen
	if !eigen.Factorize(&h, mat.EigenNone) {
		t.Fatal("no eigenvalues")
	}
	for _, value := range eigen.Values(nil) {
		if math.Abs(real(value)) < 1e-11*max(1, cmplx.Abs(value)) {
			return false
		}
	}
	return true
}
