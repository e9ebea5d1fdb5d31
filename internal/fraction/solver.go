package fraction

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/dense"
)

// Solver fits coefficients to samples by weighted least squares, for fixed poles, frequencies and weights.
type Solver struct {
	R      dense.Matrix // changing the coefficients by Δ costs |R·Δ|²
	Basis  dense.Matrix // at the frequencies, not weighted
	weight []float64
	qt     dense.Matrix // empty where the normal equations are used
}

// NewSolver factorises the problem. The ridge is the cost of a unit coefficient; it keeps terms from
// growing large and cancelling, which a circuit simulator would pay for in accuracy.
//
// A small problem is solved by QR. A large one, a long channel's, goes through the normal equations, which are a hundred
// times faster here. They need a ridge of a millionth of each basis function, far under the noise of such data.
func NewSolver(poles Poles, omega, weight []float64, ridge float64) Solver {
	const largestQR = 4e7
	s := Solver{Basis: poles.Basis(omega), weight: weight}
	size, rows := poles.Size(), 2*len(omega)
	if float64(rows)*float64(size*size) > largestQR {
		gram := poles.gram(omega, weight)
		for share := 1e-12; share < 1e-6; share *= 30 {
			s.R = gram.Clone()
			for i := range size {
				s.R.Row(i)[i] += max(share*gram.At(i, i), ridge*ridge)
			}
			if dense.Cholesky(s.R) {
				return s
			}
		}
	}
	columns := dense.New(size, rows+size)
	for i := range size {
		for j, column := 0, columns.Row(i); j < rows; j++ {
			column[j] = weight[j/2] * s.Basis.At(j, i)
		}
		columns.Set(i, rows+i, ridge)
	}
	qr := dense.Factor(columns)
	s.R, s.qt = qr.R, qr.QT()
	return s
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
	weighted := samples.Clone()
	Weigh(weighted, s.weight[first:])
	var c dense.Matrix
	if s.qt.Rows > 0 {
		c = dense.Mul(s.qt.Slice(0, s.qt.Rows, 2*first, 2*first+samples.Rows), weighted)
	} else {
		Weigh(weighted, s.weight[first:])
		c = dense.Mul(weighted.T(), s.Basis.RowRange(2*first, 2*first+samples.Rows)).T().Clone()
		dense.SolveUpperTransposed(s.R, c)
	}
	dense.SolveUpper(s.R, c)
	return c
}
