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

// LogRatio overwrites b with x⁻¹·log(I + x)·b, for the principal logarithm; x may be singular.
// It reports false if I + x has an eigenvalue on or near the negative real axis.
func (w *Work) LogRatio(x, b []complex128) bool {
	rest, shifted := w.series[0], w.series[1]
	copy(rest, x)
	for roots := 0; ; roots++ { // with r = √(I+x): log(I+x)/x = 2·(r+I)⁻¹·log(r)/(r−I)
		small := Norm(rest) < 0.7
		copy(shifted, rest)
		if !small {
			w.AddIdentity(shifted, 1)
			if roots > 8 || !w.squareRoot(shifted) {
				return false
			}
			w.AddIdentity(shifted, -1)
			copy(rest, shifted)
		}
		w.AddIdentity(shifted, 2)
		if !w.Solve(shifted, b) {
			return false
		}
		scaleAll(b, 2)
		if small {
			break
		}
	}
	// log(I+x) = 2·atanh(z), with z = (2I+x)⁻¹·x.
	square, term := w.series[2], w.series[3]
	w.Solve(shifted, rest)
	w.Mul(square, rest, rest)
	copy(term, b)
	for k, floor := 3, 1e-11*Norm(b); Norm(term) > floor; k += 2 {
		w.Mul(term, square, term)
		AddScaled(b, complex(1/float64(k), 0), term)
	}
	return true
}

// squareRoot overwrites a with its principal root, by the product form of the Denman-Beavers iteration.
func (w *Work) squareRoot(a []complex128) bool {
	product, inverse := w.series[2], w.series[3]
	copy(product, a)
	for range 14 {
		clear(inverse)
		w.AddIdentity(inverse, 1)
		if !w.Solve(product, inverse) {
			return false
		}
		AddScaled(product, 1, inverse)
		w.AddIdentity(product, -2)
		scaleAll(product, 0.25)
		converged := Norm(product) < 1e-11
		w.AddIdentity(product, 1)
		w.AddIdentity(inverse, 1)
		scaleAll(inverse, 0.5)
		w.Mul(a, inverse, a)
		if converged {
			return true
		}
	}
	return false
}

func scaleAll(a []complex128, x float64) {
	for i, z := range a {
		a[i] = Scale(x, z)
	}
}
