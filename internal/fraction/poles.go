// Package fraction represents matrix-valued rational functions as real coefficients on a partial-fraction basis.
//
// Frequencies and poles share one unit, normally the top of the band, and s = jω.
// Samples and coefficients are real matrices with one column for each matrix entry (see Layout).
// Samples have two rows for each frequency: the real parts, then the imaginary parts.
package fraction

import (
	"math"
	"math/cmplx"

	"github.com/sgen/sgen/internal/dense"
)

// Poles lists stable poles. A complex pair appears once, with its positive imaginary part.
//
// With d = −Re p, a real pole has the basis function d/(s−p), and a pair has d/(s−p) + d/(s−p̄) and
// jd/(s−p) − jd/(s−p̄). Each peaks near 1. The last basis function is the constant 1.
type Poles []complex128

// Order counts the poles, both members of a pair included.
func (poles Poles) Order() int {
	order := len(poles)
	for _, p := range poles {
		if imag(p) != 0 {
			order++
		}
	}
	return order
}

// Size counts the basis functions.
func (poles Poles) Size() int { return poles.Order() + 1 }

// Fill writes the real and imaginary parts of every basis function at ω, which may be infinite.
func (poles Poles) Fill(re, im []float64, omega float64) {
	re[len(re)-1], im[len(im)-1] = 1, 0
	if math.IsInf(omega, 0) {
		clear(re[:len(re)-1])
		clear(im)
		return
	}
	k := 0
	for _, p := range poles {
		d, below, above := -real(p), omega-imag(p), omega+imag(p)
		a := d / (d*d + below*below)
		if imag(p) == 0 {
			re[k], im[k] = a*d, -a*below
			k++
			continue
		}
		b := d / (d*d + above*above)
		re[k], im[k] = (a+b)*d, -a*below-b*above
		re[k+1], im[k+1] = a*below-b*above, (a-b)*d
		k += 2
	}
}

// Basis returns the samples of every basis function, one in each column.
func (poles Poles) Basis(omega []float64) dense.Matrix {
	basis := dense.New(2*len(omega), poles.Size())
	for i, w := range omega {
		poles.Fill(basis.Row(2*i), basis.Row(2*i+1), w)
	}
	return basis
}

// Phase returns the phase lag at ω of the all-pass function with these poles. It rises from 0 to π times the order.
// No bounded function on these poles can turn faster, which makes it the natural measure for a frequency grid.
func (poles Poles) Phase(omega float64) float64 {
	if math.IsInf(omega, 0) {
		return math.Pi * float64(poles.Order())
	}
	sum := 0.0
	for _, p := range poles {
		if imag(p) == 0 {
			sum += math.Atan(-omega / real(p))
		} else {
			sum += math.Atan2(-2*real(p)*omega, real(p)*real(p)+(imag(p)-omega)*(imag(p)+omega))
		}
	}
	return 2 * sum
}

// Between returns a frequency inside an interval, whose upper end may be infinite.
func (poles Poles) Between(lo, hi float64) float64 {
	if !math.IsInf(hi, 0) {
		return (lo + hi) / 2
	}
	farthest := 0.0
	for _, p := range poles {
		farthest = max(farthest, cmplx.Abs(p))
	}
	return max(2*lo, farthest)
}

// Grid returns frequencies from 0 to infinity, both included, whose phases are at most step apart, and those phases.
func (poles Poles) Grid(step float64) (omega, phase []float64) {
	count := max(1, int(math.Ceil(poles.Phase(math.Inf(1))/(0.8*step))))
	spacing := poles.Phase(math.Inf(1)) / float64(count)
	omega, phase = []float64{0}, []float64{0}
	for i := 1; i < count; i++ {
		lo, hi, goal := omega[i-1], math.Inf(1), float64(i)*spacing
		w := poles.Between(lo, hi)
		if i > 1 {
			w = 2*lo - omega[i-2]
		}
		theta := poles.Phase(w)
		for try := 0; math.Abs(theta-goal) > 0.1*spacing && try < 200; try++ {
			if theta < goal {
				lo = w
			} else {
				hi = w
			}
			w = poles.Between(lo, hi)
			theta = poles.Phase(w)
		}
		omega, phase = append(omega, w), append(phase, theta)
	}
	return append(omega, math.Inf(1)), append(phase, poles.Phase(math.Inf(1)))
}
