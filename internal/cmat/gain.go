package cmat

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

type gainScratch struct {
	gram, adjoint  []complex128
	reflectors     []complex128 // unit vectors, as rows
	product, phase []complex128
	diagonal, off  []float64
	vectors, work  []float64
}

func newGainScratch(n int) *gainScratch {
	return &gainScratch{
		gram: make([]complex128, n*n), adjoint: make([]complex128, n*n), reflectors: make([]complex128, n*n),
		product: make([]complex128, n), phase: make([]complex128, n),
		diagonal: make([]float64, n), off: make([]float64, n), vectors: make([]float64, n*n), work: make([]float64, 2*n),
	}
}

func (w *Work) gram(a []complex128) []complex128 {
	w.Adjoint(w.gain.adjoint, a)
	w.Mul(w.gain.gram, w.gain.adjoint, a)
	return w.gain.gram
}

// GainBelow reports whether the largest singular value of a is under limit.
// It tries the Cholesky factorisation of limit²·I − aᴴa, which is several times cheaper than Gain.
func (w *Work) GainBelow(a []complex128, limit float64) bool {
	n, l, inverse := w.n, w.gram(a), w.gain.work
	for i := range n {
		row := l[i*n : i*n+i+1]
		pivot := limit*limit - real(row[i])
		for j := range i {
			sum := row[j]
			for k, z := range l[j*n : j*n+j] {
				sum += row[k] * cmplx.Conj(z)
			}
			row[j] = Scale(-inverse[j], sum)
			pivot -= Abs2(row[j])
		}
		if !(pivot > 0) {
			return false
		}
		inverse[i] = 1 / math.Sqrt(pivot)
	}
	return true
}

// Gain returns the largest singular value of a, or +Inf if a is not finite.
func (w *Work) Gain(a []complex128) float64 {
	if !w.tridiagonalise(a) || !(gonum.Implementation{}).Dsterf(w.n, w.gain.diagonal, w.gain.off) {
		return math.Inf(1)
	}
	return math.Sqrt(max(w.gain.diagonal[w.n-1], 0))
}

// Mode is a singular value with its unit vectors: a·In = Gain·Out.
type Mode struct {
	Gain    float64
	In, Out []complex128
}

// ModesAbove returns the singular triplets of a whose value exceeds a positive floor, largest first.
func (w *Work) ModesAbove(a []complex128, floor float64) []Mode {
	n, g := w.n, w.gain
	if !w.tridiagonalise(a) || !(gonum.Implementation{}).Dsteqr(lapack.EVTridiag, n, g.diagonal, g.off, g.vectors, n, g.work) {
		return nil
	}
	var modes []Mode
	for k := n - 1; k >= 0 && g.diagonal[k] > floor*floor; k-- {
		mode := Mode{Gain: math.Sqrt(g.diagonal[k]), In: make([]complex128, n), Out: make([]complex128, n)}
		for i := range n {
			mode.In[i] = Scale(g.vectors[i*n+k], g.phase[i])
		}
		for step := n - 3; step >= 0; step-- {
			u := g.reflectors[step*n+step+1 : (step+1)*n]
			AddScaled(mode.In[step+1:], -2*inner(u, mode.In[step+1:]), u)
		}
		for i := range n {
			for j, z := range mode.In {
				mode.Out[i] += a[i*n+j] * z
			}
			mode.Out[i] = Scale(1/mode.Gain, mode.Out[i])
		}
		modes = append(modes, mode)
	}
	return modes
}

// Clip lowers every singular value of a that exceeds limit to limit, and returns by how much it lowered the largest.
// No matrix of that gain lies closer to a.
func (w *Work) Clip(a []complex128, limit float64) float64 {
	if w.GainBelow(a, limit) {
		return 0
	}
	excess := 0.0
	for _, mode := range w.ModesAbove(a, limit) {
		excess = max(excess, mode.Gain-limit)
		for i, out := range mode.Out {
			for j, in := range mode.In {
				a[i*w.n+j] -= Scale(mode.Gain-limit, out*cmplx.Conj(in))
			}
		}
	}
	return excess
}

// inner returns aᴴb.
func inner(a, b []complex128) complex128 {
	var sum complex128
	for i, z := range a {
		sum += cmplx.Conj(z) * b[i]
	}
	return sum
}

// tridiagonalise reduces aᴴa to a real tridiagonal matrix by Householder reflections and a diagonal of phases.
func (w *Work) tridiagonalise(a []complex128) (finite bool) {
	n, g, h := w.n, w.gain, w.gram(a)
	g.phase[0] = 1
	for k := range n {
		g.diagonal[k] = real(h[k*n+k])
		if !(g.diagonal[k] < math.Inf(1)) {
			return false
		}
		if k == n-1 {
			break
		}
		u := g.reflectors[k*n+k+1 : (k+1)*n]
		for i := range u {
			u[i] = h[(k+1+i)*n+k]
		}
		length, turn := Norm(u), complex(1, 0)
		if size := math.Sqrt(Abs2(u[0])); size > 1e-150 {
			turn = Scale(1/size, u[0])
		}
		if len(u) > 1 && length > 1e-150 {
			u[0] += Scale(length, turn)
			scale := 1 / Norm(u)
			for i := range u {
				u[i] = Scale(scale, u[i])
			}
			w.reflect(h, k+1, u)
			turn = -turn
		} else {
			clear(u)
		}
		g.off[k], g.phase[k+1] = length, g.phase[k]*turn
	}
	return true
}

// reflect applies I − 2uuᴴ to both sides of the trailing block of a Hermitian h, of which it keeps the lower triangle.
func (w *Work) reflect(h []complex128, first int, u []complex128) {
	p := w.gain.product[:len(u)]
	clear(p)
	for i, ui := range u {
		row := h[(first+i)*w.n+first:][:i+1]
		sum := Scale(real(row[i]), ui)
		for j, z := range row[:i] {
			sum += z * u[j]
			p[j] += cmplx.Conj(z) * ui
		}
		p[i] += sum
	}
	AddScaled(p, -inner(u, p), u)
	for i := range u {
		row, ui, pi := h[(first+i)*w.n+first:][:i+1], Scale(2, u[i]), Scale(2, p[i])
		for j := range row {
			row[j] -= ui*cmplx.Conj(p[j]) + pi*cmplx.Conj(u[j])
		}
	}
}
