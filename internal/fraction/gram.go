package fraction

import (
	"math/cmplx"

	"github.com/sgen/sgen/internal/dense"
)

// gram returns ΦᵀΦ for the weighted basis Φ, in time proportional to the size of Φ and not to that times the order.
//
// With m(p) = Σ w²/(s−p), partial fractions give Σ w²·conj(1/(s−p))·1/(s−q) = −(conj(m(p)) + m(q))/(conj(p) + q).
func (poles Poles) gram(omega, weight []float64) dense.Matrix {
	type term struct{ pole, moment, factor complex128 }
	var functions [][]term // each basis function as a sum of factor/(s − pole)
	total := 0.0
	for _, w := range weight {
		total += w * w
	}
	for _, p := range poles {
		d := complex(-real(p), 0)
		upper, lower := moment(p, omega, weight), moment(cmplx.Conj(p), omega, weight)
		if imag(p) == 0 {
			functions = append(functions, []term{{p, upper, d}})
			continue
		}
		functions = append(functions,
			[]term{{p, upper, d}, {cmplx.Conj(p), lower, d}}, []term{{p, upper, 1i * d}, {cmplx.Conj(p), lower, -1i * d}})
	}
	last := len(functions)
	g := dense.New(last+1, last+1)
	g.Set(last, last, total)
	for i, left := range functions {
		for _, a := range left {
			g.Row(i)[last] += real(a.factor * a.moment)
			for j := i; j < last; j++ {
				for _, b := range functions[j] {
					sum := cmplx.Conj(a.pole) + b.pole
					numerator := cmplx.Conj(a.factor) * b.factor * (cmplx.Conj(a.moment) + b.moment)
					g.Row(i)[j] -= (real(numerator)*real(sum) + imag(numerator)*imag(sum)) / (real(sum)*real(sum) + imag(sum)*imag(sum))
				}
			}
		}
	}
	return g
}

func moment(p complex128, omega, weight []float64) complex128 {
	var re, im float64
	for i, w := range omega {
		offset := w - imag(p)
		if share := weight[i] * weight[i] / (real(p)*real(p) + offset*offset); share > 0 { // 0 at infinity
			re, im = re-share*real(p), im-share*offset
		}
	}
	return complex(re, im)
}
