package fraction

import (
	"math"

	"github.com/sgen/sgen/internal/dense"
)

// Layout maps a square matrix to a row of entries with the same Euclidean norm.
// A symmetric layout keeps the upper triangle, with the entries off the diagonal times √2.
type Layout struct {
	Side      int
	Symmetric bool
}

// Entries returns the length of a row.
func (l Layout) Entries() int {
	if l.Symmetric {
		return l.Side * (l.Side + 1) / 2
	}
	return l.Side * l.Side
}

// Pack writes a matrix as two rows. A symmetric layout takes its symmetric part.
func (l Layout) Pack(re, im []float64, m []complex128) {
	if !l.Symmetric {
		for i, z := range m {
			re[i], im[i] = real(z), imag(z)
		}
		return
	}
	k := 0
	for i := range l.Side {
		re[k], im[k] = real(m[i*l.Side+i]), imag(m[i*l.Side+i])
		k++
		for j := i + 1; j < l.Side; j++ {
			z := m[i*l.Side+j] + m[j*l.Side+i]
			re[k], im[k] = real(z)*(1/math.Sqrt2), imag(z)*(1/math.Sqrt2)
			k++
		}
	}
}

// Unpack is the inverse of Pack.
func (l Layout) Unpack(m []complex128, re, im []float64) {
	if !l.Symmetric {
		for i := range m {
			m[i] = complex(re[i], im[i])
		}
		return
	}
	k := 0
	for i := range l.Side {
		m[i*l.Side+i] = complex(re[k], im[k])
		k++
		for j := i + 1; j < l.Side; j++ {
			z := complex(re[k]*(1/math.Sqrt2), im[k]*(1/math.Sqrt2))
			m[i*l.Side+j], m[j*l.Side+i] = z, z
			k++
		}
	}
}

// PackAll turns consecutive matrices into samples.
func (l Layout) PackAll(matrices []complex128) dense.Matrix {
	size := l.Side * l.Side
	samples := dense.New(2*len(matrices)/size, l.Entries())
	for i := range samples.Rows / 2 {
		l.Pack(samples.Row(2*i), samples.Row(2*i+1), matrices[i*size:(i+1)*size])
	}
	return samples
}

// UnpackAll is the inverse of PackAll.
func (l Layout) UnpackAll(samples dense.Matrix) []complex128 {
	size := l.Side * l.Side
	matrices := make([]complex128, samples.Rows/2*size)
	for i := range samples.Rows / 2 {
		l.Unpack(matrices[i*size:(i+1)*size], samples.Row(2*i), samples.Row(2*i+1))
	}
	return matrices
}

// Coefficients returns those of direct + Σ residues[k]/(s − poles[k]), where each pair's conjugate term is implied.
// The poles are in units of unit, and the residues in units of 1.
func (l Layout) Coefficients(poles Poles, unit float64, residues [][]complex128, direct []float64) dense.Matrix {
	c := dense.New(poles.Size(), l.Entries())
	m, unused := make([]complex128, l.Side*l.Side), make([]float64, l.Entries())
	row := 0
	for k, p := range poles {
		for i, z := range residues[k] {
			m[i] = z / complex(-real(p)*unit, 0)
		}
		if imag(p) == 0 {
			l.Pack(c.Row(row), unused, m)
			row++
		} else {
			l.Pack(c.Row(row), c.Row(row+1), m)
			row += 2
		}
	}
	for i, x := range direct {
		m[i] = complex(x, 0)
	}
	l.Pack(c.Row(row), unused, m)
	return c
}

// Residues is the inverse of Coefficients. It also returns the poles in units of 1.
func (l Layout) Residues(poles Poles, unit float64, c dense.Matrix) (scaled []complex128, residues [][]complex128, direct []float64) {
	zero := make([]float64, l.Entries())
	row := 0
	for _, p := range poles {
		m := make([]complex128, l.Side*l.Side)
		if imag(p) == 0 {
			l.Unpack(m, c.Row(row), zero)
			row++
		} else {
			l.Unpack(m, c.Row(row), c.Row(row+1))
			row += 2
		}
		for i := range m {
			m[i] *= complex(-real(p)*unit, 0)
		}
		scaled, residues = append(scaled, p*complex(unit, 0)), append(residues, m)
	}
	m := make([]complex128, l.Side*l.Side)
	l.Unpack(m, c.Row(row), zero)
	for _, z := range m {
		direct = append(direct, real(z))
	}
	return scaled, residues, direct
}
