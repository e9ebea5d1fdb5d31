// Package cmat holds the few operations on small square complex matrices that gonum lacks.
//
// A matrix is a slice of n² elements stored by rows. Operations hang on a Work, which owns their scratch space.
package cmat

import (
	"math"
	"math/cmplx"
	"unsafe"

	"github.com/sgen/sgen/internal/dense"
)

// Work operates on matrices of one size. It is not safe for concurrent use.
type Work struct {
	n        int
	expanded []complex128
	lu       []complex128
	gain     *gainScratch
	series   [3][]complex128
}

// NewWork prepares for n × n matrices.
func NewWork(n int) *Work {
	w := &Work{n: n, expanded: make([]complex128, 2*n*n), gain: newGainScratch(n)}
	w.lu = w.New()
	for i := range w.series {
		w.series[i] = w.New()
	}
	return w
}

// New returns a zero matrix.
func (w *Work) New() []complex128 { return make([]complex128, w.n*w.n) }

// Reals views complex numbers as their real and imaginary parts in turn.
func Reals(z []complex128) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(z))), 2*len(z))
}

// Abs2 returns |z|².
func Abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// Scale returns x·z, at half the cost of a complex product.
func Scale(x float64, z complex128) complex128 { return complex(x*real(z), x*imag(z)) }

// Norm returns the Frobenius norm.
func Norm(a []complex128) float64 {
	sum := 0.0
	for _, z := range a {
		sum += Abs2(z)
	}
	return math.Sqrt(sum)
}

// AddIdentity adds z to the diagonal of a.
func (w *Work) AddIdentity(a []complex128, z complex128) {
	for i := range w.n {
		a[i*(w.n+1)] += z
	}
}

// Adjoint sets dst to the conjugate transpose of a, which must be another matrix.
func (w *Work) Adjoint(dst, a []complex128) {
	for i := range w.n {
		for j, z := range a[i*w.n : (i+1)*w.n] {
			dst[j*w.n+i] = cmplx.Conj(z)
		}
	}
}

// Mul sets dst to a·b. dst may be b, but not a.
func (w *Work) Mul(dst, a, b []complex128) {
	// With each row of b followed by j times that row, the complex product is one real product.
	n := w.n
	for k := range n {
		plain, turned := w.expanded[2*k*n:(2*k+1)*n], w.expanded[(2*k+1)*n:(2*k+2)*n]
		for j, z := range b[k*n : (k+1)*n] {
			plain[j], turned[j] = z, complex(-imag(z), real(z))
		}
	}
	clear(dst)
	dense.MulAdd(dense.Wrap(n, 2*n, Reals(dst)), 1, dense.Wrap(n, 2*n, Reals(a)), dense.Wrap(2*n, 2*n, Reals(w.expanded)))
}

// Solve overwrites b with a⁻¹·b by Gaussian elimination. It reports false if a is singular.
func (w *Work) Solve(a, b []complex128) bool {
	n, lu := w.n, w.lu
	copy(lu, a)
	row := func(m []complex128, i int) []complex128 { return m[i*n : (i+1)*n] }
	for k := range n {
		pivot := k
		for i := k + 1; i < n; i++ {
			if Abs2(lu[i*n+k]) > Abs2(lu[pivot*n+k]) {
				pivot = i
			}
		}
		if !(Abs2(lu[pivot*n+k]) > 0) {
			return false
		}
		inverse := 1 / lu[pivot*n+k]
		for _, m := range [2][]complex128{lu, b} {
			top, other := row(m, k), row(m, pivot)
			for j, z := range other {
				other[j] = top[j]
				top[j] = z * inverse
			}
		}
		for i := range n {
			if factor := lu[i*n+k]; i != k {
				AddScaled(row(lu, i)[k:], -factor, row(lu, k)[k:])
				AddScaled(row(b, i), -factor, row(b, k))
			}
		}
	}
	return true
}

// SolveVector overwrites the vector b with a⁻¹·b, and a with its factors. It skips zeros, so it is quick on a sparse matrix.
func (w *Work) SolveVector(a, b []complex128) bool {
	n := w.n
	for k := range n {
		pivot := k
		for i := k + 1; i < n; i++ {
			if Abs2(a[i*n+k]) > 4*Abs2(a[pivot*n+k]) {
				pivot = i
			}
		}
		if !(Abs2(a[pivot*n+k]) > 0) {
			return false
		}
		for j := k; j < n && pivot != k; j++ {
			a[k*n+j], a[pivot*n+j] = a[pivot*n+j], a[k*n+j]
		}
		b[k], b[pivot], a[k*n+k] = b[pivot], b[k], 1/a[k*n+k]
		for i := k + 1; i < n; i++ {
			if factor := -a[i*n+k] * a[k*n+k]; factor != 0 {
				AddScaled(a[i*n+k+1:(i+1)*n], factor, a[k*n+k+1:])
				b[i] += factor * b[k]
			}
		}
	}
	for k := n - 1; k >= 0; k-- {
		for j := k + 1; j < n; j++ {
			b[k] -= a[k*n+j] * b[j]
		}
		b[k] *= a[k*n+k]
	}
	return true
}

// AddScaled adds factor·src to dst.
func AddScaled(dst []complex128, factor complex128, src []complex128) {
	src = src[:len(dst)]
	for i := range dst {
		dst[i] += factor * src[i]
	}
}
