package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Cholesky overwrites a symmetric positive definite matrix with the upper triangle R of RᵀR.
// It reports false if the matrix is not positive definite.
func Cholesky(a Matrix) bool {
	n := a.Rows
	if n <= 1 {
		if n == 1 {
			a.Set(0, 0, math.Sqrt(a.At(0, 0)))
		}
		return n == 0 || a.At(0, 0) > 0
	}
	mid := n / 2
	top, right, rest := a.Slice(0, mid, 0, mid), a.Slice(0, mid, mid, n), a.Slice(mid, n, mid, n)
	if !Cholesky(top) {
		return false
	}
	SolveUpperTransposed(top, right)
	MulAdd(rest, -1, right.T(), right)
	for i := mid; i < n; i++ {
		clear(a.Row(i)[:mid])
	}
	return Cholesky(rest)
}

// SolveUpperTransposed overwrites b with r⁻ᵀ·b, for an upper triangle r.
func SolveUpperTransposed(r, b Matrix) {
	n := r.Rows
	if n > 16 {
		mid := n / 2
		SolveUpperTransposed(r.Slice(0, mid, 0, mid), b.RowRange(0, mid))
		MulAdd(b.RowRange(mid, n), -1, r.Slice(0, mid, mid, n).T(), b.RowRange(0, mid))
		SolveUpperTransposed(r.Slice(mid, n, mid, n), b.RowRange(mid, n))
		return
	}
	for i := range n {
		for k := range i {
			AddScaled(b.Row(i), -r.At(k, i), b.Row(k))
		}
		floats.Scale(1/r.At(i, i), b.Row(i))
	}
}

// InvertUpper returns the inverse of an upper triangle.
func InvertUpper(r Matrix) Matrix {
	inverse := New(r.Rows, r.Rows)
	for i := range r.Rows {
		inverse.Set(i, i, 1)
	}
	SolveUpper(r, inverse)
	return inverse
}
