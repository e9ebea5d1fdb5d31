package network

import (
	"errors"
	"fmt"
	"slices"

	"github.com/sgen/sgen/internal/cmat"
)

// Cascade joins the far ends of each network to the near ends of the next. The near ends are the first half of the ports.
// The networks must agree in their ports, their reference impedance and their frequencies.
func Cascade(first *Network, others ...*Network) (*Network, error) {
	if first.Ports%2 != 0 || slices.ContainsFunc(others, func(n *Network) bool {
		return n.Ports != first.Ports || n.Z0 != first.Z0 || !slices.Equal(n.Freq, first.Freq)
	}) {
		return nil, errors.New("a cascade needs networks with one even number of ports, one reference impedance and one grid")
	}
	out, j := first.Clone(), newJoint(first.Ports/2)
	for _, next := range others {
		for point, f := range out.Freq {
			if !j.join(out.Matrix(point), next.Matrix(point)) {
				return nil, fmt.Errorf("at %g Hz a wave between two networks never decays, so their cascade has no S-parameters", f)
			}
		}
	}
	return out, nil
}

// joint holds the quarters 11, 12, 21 and 22 of two matrices.
type joint struct {
	*cmat.Work
	n                   int
	a, b                [4][]complex128
	loop, wave, product []complex128
}

func newJoint(n int) *joint {
	j := &joint{Work: cmat.NewWork(n), n: n}
	for k := range 4 {
		j.a[k], j.b[k] = j.New(), j.New()
	}
	j.loop, j.wave, j.product = j.New(), j.New(), j.New()
	return j
}

func (j *joint) row(m []complex128, quarter, i int) []complex128 {
	return m[(quarter/2*j.n+i)*2*j.n+quarter%2*j.n:][:j.n]
}

// join overwrites a with its cascade with b.
func (j *joint) join(a, b []complex128) bool {
	for k := range 4 * j.n {
		copy(j.a[k/j.n][k%j.n*j.n:], j.row(a, k/j.n, k%j.n))
		copy(j.b[k/j.n][k%j.n*j.n:], j.row(b, k/j.n, k%j.n))
	}
	// Seen from the far side, quarter k is quarter 3−k, and the two networks change places.
	for side, pair := range [2][2]*[4][]complex128{{&j.a, &j.b}, {&j.b, &j.a}} {
		own, other := func(k int) []complex128 { return pair[0][k^(3*side)] }, func(k int) []complex128 { return pair[1][k^(3*side)] }
		j.Mul(j.loop, own(3), other(0))
		for i, z := range own(2) {
			j.loop[i], j.wave[i] = -j.loop[i], z
		}
		if j.AddIdentity(j.loop, 1); !j.Solve(j.loop, j.wave) {
			return false
		}
		j.Mul(j.product, other(0), j.wave)
		j.Mul(j.product, own(1), j.product)
		cmat.AddScaled(j.product, 1, own(0))
		j.Mul(j.wave, other(2), j.wave)
		for i := range j.n {
			copy(j.row(a, 3*side, i), j.product[i*j.n:])
			copy(j.row(a, 2-side, i), j.wave[i*j.n:])
		}
	}
	return true
}
