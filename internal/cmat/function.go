package cmat

import "math"

// ExpRatio overwrites b with x⁻¹·(exp(x) − I)·b. The ratio is summed as a series, so x may be singular.
func (w *Work) ExpRatio(x, b []complex128) {
	small, ratio, next := w.series[0], w.series[1], w.series[2]
	size := Norm(x)
	halvings := 0
	for ; size > 1 && halvings < 60; halvings++ {
		size /= 2
	}
	for i, z := range x {
		small[i] = Scale(math.Ldexp(1, -halvings), z)
	}
	terms := 1
	for bound := size / 2; bound > 1e-10 && terms < 16; bound *= size / float64(terms+1) {
		terms++
	}
	clear(ratio)
	w.AddIdentity(ratio, 1)
	for k := terms; k > 1; k-- { // Horner's rule for Σ xᵏ/(k+1)!
		w.Mul(ratio, small, ratio)
		scaleAll(ratio, 1/float64(k))
		w.AddIdentity(ratio, 1)
	}
	for range halvings { // φ(2x) = φ(x)·(I + x·φ(x)/2)
		w.Mul(next, small, ratio)
		scaleAll(next, 0.5)
		w.AddIdentity(next, 1)
		w.Mul(ratio, next, ratio)
		scaleAll(small, 2)
	}
	w.Mul(b, ratio, b)
}

func scaleAll(a []complex128, x float64) {
	for i, z := range a {
		a[i] = Scale(x, z)
	}
}
