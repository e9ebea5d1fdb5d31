package fraction

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/dense"
)

// Solver fits coefficients to samples by weighted least squares, for fixed poles, frequencies and weights.
type Solver struct {
	R  dense.Matrix // changing the coefficients by Δ costs |R·Δ|²
	qt dense.Matrix // Qᵀ·W
}

// NewSolver factorises the problem. The ridge is the cost of a unit coefficient; it keeps terms from
// growing large and cancelling, which a circuit simulator would pay for in accuracy.
func NewSolver(poles Poles, omega, weight []float64, ridge float64) Solver {
	size, rows := poles.Size(), 2*len(omega)
	basis := poles.Basis(omega)
	Weigh(basis, weight)
	columns := dense.New(size, rows+size)
	columns.Slice(0, size, 0, rows).Copy(basis.T())
	for i := range size {
		columns.Set(i, rows+i, ridge)
	}
	qr := dense.Factor(columns)
	qt := qr.QT().Slice(0, size, 0, rows)
	for i := range size {
		for j, row := 0, qt.Row(i); j < rows; j++ {
			row[j] *= weight[j/2]
		}
	}
	return Solver{R: qr.R, qt: qt}
}

// Weigh multiplies the samples of each frequency by its weight.
func Weigh(samples dense.Matrix, weight []float64) {
	for i := range samples.Rows {
		floats.Scale(weight[i/2], samples.Row(i))
	}
}

// Solve returns the coefficients for samples that start at frequency number first. All other samples are taken as zero,
// so the solutions for parts of the grid add up to that for the whole.
func (s Solver) Solve(first int, samples dense.Matrix) dense.Matrix {
	c := dense.Mul(s.qt.Slice(0, s.qt.Rows, 2*first, 2*first+samples.Rows), samples)
	dense.SolveUpper(s.R, c)
	return c
}
