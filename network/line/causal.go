package line

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/dense"
)

// Terms are the causal functions that Foster's form of a line is a sum of: 1, jf, the relaxation jf/(jf + c) of each corner c,
// and the parallel resonance jx/(1 + jx/2 − x²) of each resonance r, with x = f/r.
type Terms struct {
	Corners    []float64 `json:"corners_hz"`
	Resonances []float64 `json:"resonances_hz"` // above the band; they give a line the dispersion that a full-wave solver finds
}

// Count returns the number of terms.
func (t Terms) Count() int { return 2 + len(t.Corners) + len(t.Resonances) }

func (t Terms) at(k int, f float64) complex128 {
	switch {
	case k == 0:
		return 1
	case k == 1:
		return complex(0, f)
	case k < 2+len(t.Corners):
		return complex(0, f) / complex(t.Corners[k-2], f)
	}
	x := f / t.Resonances[k-2-len(t.Corners)]
	return complex(0, x) / complex(1-x*x, x/2)
}

// TermsFor returns terms that describe any line on a grid, which must reach above 0.
func TermsFor(freq []float64) Terms {
	const ratio = 2.5
	top := freq[len(freq)-1]
	first := max(freq[slices.IndexFunc(freq, func(f float64) bool { return f > 0 })], 1e-7*top)
	low, high := min(first/20, top/2000), 30*top
	return Terms{floats.LogSpan(make([]float64, 2+int(math.Log(high/low)/math.Log(ratio))), low, high), []float64{1.5 * top, 2.2 * top, 4 * top}}
}

// Causal is a line in Foster's form, which is causal whatever its matrices are. Lines on the same terms can be mixed, matrix by matrix.
type Causal struct {
	N int
	Terms
	Z, Y []float64 // a matrix for each term
}

// Conductors returns N.
func (c *Causal) Conductors() int { return c.N }

// At implements Line.
func (c *Causal) At(f float64, z, y []complex128) {
	clear(z)
	clear(y)
	for k := range c.Count() {
		term, series, shunt := c.at(k, f), c.Z[k*len(z):][:len(z)], c.Y[k*len(z):][:len(z)]
		for i := range z {
			z[i] += cmat.Scale(series[i], term)
			y[i] += cmat.Scale(shunt[i], term)
		}
	}
}

// Fit returns the causal line on the given terms that is nearest to a line at some frequencies.
//
// Where the line is not causal, as with a loss tangent beside a constant C, its losses are kept and its L and C give way.
// Where the frequencies say nothing, R goes on as a skin effect and G as a constant loss tangent.
func Fit(line Line, freq []float64, terms Terms) *Causal {
	n := line.Conductors()
	z, y := make([]complex128, len(freq)*n*n), make([]complex128, len(freq)*n*n)
	for point, f := range freq {
		line.At(f, z[point*n*n:][:n*n], y[point*n*n:][:n*n])
	}
	return &Causal{N: n, Terms: terms, Z: terms.fit(z, freq, 0.5), Y: terms.fit(y, freq, 1)}
}

// fit fits matrices by least squares, as smoothly as costs no accuracy. Smooth terms grow as their corner to the given power.
func (t Terms) fit(values []complex128, freq []float64, power float64) []float64 {
	const lossWeight, dcWeight, goodEnough = 10, 1e4, 2e-6
	top, terms, entries, rows := freq[len(freq)-1], t.Count(), len(values)/len(freq), 2*len(freq)
	scales := []float64{1, 1 / top}
	for _, corner := range slices.Concat(t.Corners, t.Resonances) {
		scales = append(scales, math.Pow(corner/top, power))
	}
	design, target := dense.New(terms, rows+terms), dense.New(rows, entries)
	for point, f := range freq {
		weight := 1 / math.Sqrt(f/top+1e-3)
		onLoss := weight * lossWeight
		if f == 0 {
			onLoss = weight * dcWeight
		}
		for k := range terms {
			term := cmat.Scale(scales[k], t.at(k, f))
			design.Set(k, 2*point, onLoss*real(term))
			design.Set(k, 2*point+1, weight*imag(term))
		}
		for i, v := range values[point*entries:][:entries] {
			target.Set(2*point, i, onLoss*real(v))
			target.Set(2*point+1, i, weight*imag(v))
		}
	}
	solve := func(stiffness float64) (x dense.Matrix, residual float64) {
		columns := design.Clone()
		columns.Set(0, rows, 1e-3*stiffness)
		for k := 3; k < terms; k++ {
			columns.Set(k, rows+k, stiffness)
			if k < 2+len(t.Corners) {
				columns.Set(k-1, rows+k, -stiffness)
			}
		}
		qr := dense.Factor(columns)
		x = dense.Mul(qr.QT().Slice(0, terms, 0, rows), target)
		dense.SolveUpper(qr.R, x)
		left := target.Clone()
		dense.MulAdd(left, -1, design.Slice(0, terms, 0, rows).T(), x)
		return x, math.Sqrt(left.SumSquares())
	}
	root := math.Sqrt(float64(len(freq)))
	best, least := solve(1e-3 * root)
	allowed := max(1.5*least, goodEnough*root*cmat.Norm(values[len(values)-entries:]))
	for stiffness := 1e-2; stiffness < 1e4; stiffness *= 10 {
		x, residual := solve(stiffness * root)
		if residual > allowed {
			break
		}
		best = x
	}
	for k, scale := range scales {
		floats.Scale(scale, best.Row(k))
	}
	return best.Data
}
