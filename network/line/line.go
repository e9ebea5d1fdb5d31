// Package line describes uniform multiconductor transmission lines per unit length, reads RLGC files,
// and solves the telegrapher's equations.
//
// All quantities are SI and per metre. Matrices are symmetric and stored by rows; C and G are Maxwell matrices,
// whose mutual entries are negative. In a network, ports 1 to n are the near ends and n+1 to 2n the far ends.
package line

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/dense"
)

// Line is a uniform line of some conductors over a reference.
type Line interface {
	Conductors() int
	// At sets the series impedance z = R + jωL and the shunt admittance y = G + jωC at a frequency in hertz.
	At(f float64, z, y []complex128)
}

// Table is a line given at some frequencies. It is linear between them and constant beyond.
type Table struct {
	N          int
	Freq       []float64   // rising
	R, L, G, C [][]float64 // a matrix for each frequency
}

// Conductors returns N.
func (t *Table) Conductors() int { return t.N }

// At implements Line.
func (t *Table) At(f float64, z, y []complex128) {
	below, above, share := bracket(t.Freq, f)
	value := func(m [][]float64, i int) float64 { return m[below][i] + share*(m[above][i]-m[below][i]) }
	for i := range z {
		z[i], y[i] = complex(value(t.R, i), 2*math.Pi*f*value(t.L, i)), complex(value(t.G, i), 2*math.Pi*f*value(t.C, i))
	}
}

// bracket returns the points on either side of f, and how far f lies from the first to the second.
func bracket(freq []float64, f float64) (below, above int, share float64) {
	above, exact := slices.BinarySearch(freq, f)
	if exact || above == 0 || above == len(freq) {
		above = min(above, len(freq)-1)
		return above, above, 0
	}
	return above - 1, above, (f - freq[above-1]) / (freq[above] - freq[above-1])
}

// Formula is HSPICE's closed form, R = Ro + Rs·√f and G = Go + Gd·f, with the imaginary parts that make it causal.
// The skin effect has as much reactance as resistance. The dielectric is a wideband Debye one, whose capacitance is Co at 1 GHz.
type Formula struct {
	N                      int
	Lo, Co, Ro, Go, Rs, Gd []float64
	SkinCorner             float64 // the frequency below which the skin effect fades, because the current fills the conductors; HSPICE has 0
}

// Conductors returns N.
func (m *Formula) Conductors() int { return m.N }

// At implements Line.
func (m *Formula) At(f float64, z, y []complex128) {
	s, skin := complex(0, 2*math.Pi*f), cmplx.Sqrt(complex(m.SkinCorner, 2*f))-complex(math.Sqrt(m.SkinCorner), 0)
	dielectric := complex(0, f) * debye(f)
	for i := range z {
		z[i] = complex(m.Ro[i], 0) + skin*complex(m.Rs[i], 0) + s*complex(m.Lo[i], 0)
		y[i] = complex(m.Go[i], 0) + dielectric*complex(m.Gd[i], 0) + s*complex(m.Co[i], 0)
	}
}

// debye returns the causal change of a permittivity whose loss is constant from 1 kHz to 10 THz. It is −j at 1 GHz.
func debye(f float64) complex128 {
	shape := func(f float64) complex128 { return cmplx.Log(complex(1e13, f) / complex(1e3, f)) }
	reference := shape(1e9)
	return (shape(f) - complex(real(reference), 0)) / complex(-imag(reference), 0)
}

// Parameters returns the four matrices of a line at a frequency above 0.
func Parameters(line Line, f float64) (r, l, g, c []float64) {
	size := line.Conductors() * line.Conductors()
	z, y := make([]complex128, size), make([]complex128, size)
	line.At(f, z, y)
	for i := range z {
		r, l = append(r, real(z[i])), append(l, imag(z[i])/(2*math.Pi*f))
		g, c = append(g, real(y[i])), append(c, imag(y[i])/(2*math.Pi*f))
	}
	return r, l, g, c
}

// Delay returns the RMS of the modes' delays, in seconds per metre, at a frequency above 0.
func Delay(line Line, f float64) float64 {
	_, l, _, c := Parameters(line, f)
	return math.Sqrt(floats.Dot(l, c) / float64(line.Conductors()))
}

// Unphysical returns the name of a matrix that no passive line could have at a frequency above 0, or "".
// L and C must be positive definite. R and G may fall short of that by the given share of the reactance.
func Unphysical(line Line, f, slack float64) string {
	n := line.Conductors()
	r, l, g, c := Parameters(line, f)
	floats.AddScaled(r, slack*2*math.Pi*f, l)
	floats.AddScaled(g, slack*2*math.Pi*f, c)
	for i, m := range [][]float64{l, c, r, g} {
		if !dense.Cholesky(dense.Wrap(n, n, m)) {
			return "LCRG"[i : i+1]
		}
	}
	return ""
}
