package chain

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/dense"
)

// Process is the mean of a Gaussian process with a squared-exponential kernel, on the first free scores.
type Process struct {
	Inputs  int       `json:"inputs"`
	Length  float64   `json:"length"`
	Weights []float64 `json:"weights"` // one for each training unit
}

func kernel(squaredDistance, length float64) float64 {
	return math.Exp(-squaredDistance / (2 * length * length))
}

func (p *Process) predict(squaredDistances []float64) float64 {
	sum := 0.0
	for k, d := range squaredDistances {
		sum += p.Weights[k] * kernel(d, p.Length)
	}
	return sum
}

// candidate is the best process so far for one score, with its leave-one-out errors.
type candidate struct {
	process  *Process
	residual []float64
	variance float64
}

// offerProcesses tries a grid of lengths and noise levels on the given inputs, and keeps for each row of scores
// the process with the least leave-one-out error. That error has a closed form: [K⁻¹y]ᵢ / [K⁻¹]ᵢᵢ.
func offerProcesses(inputs [][]float64, scores dense.Matrix, best []candidate) {
	units := scores.Cols
	for _, length := range []float64{1, 2, 4, 8, 16} {
		covariance := dense.New(units, units)
		for i := range units {
			for k := range units {
				distance := 0.0
				for _, x := range inputs {
					distance += (x[i] - x[k]) * (x[i] - x[k])
				}
				covariance.Set(i, k, kernel(distance, length))
			}
		}
		values, vectors, ok := dense.SymmetricEigen(covariance)
		if !ok {
			continue
		}
		rotated := dense.Mul(scores, vectors.T())
		for noise := 1.0; noise > 1e-12; noise /= 8 {
			scaled, diagonal := vectors.Clone(), make([]float64, units)
			for m, value := range values {
				floats.Scale(1/(max(value, 0)+noise), scaled.Row(m))
				for i := range diagonal {
					diagonal[i] += scaled.At(m, i) * vectors.At(m, i)
				}
			}
			weights := dense.Mul(rotated, scaled)
			for j := range best {
				residual := floats.DivTo(make([]float64, units), weights.Row(j), diagonal)
				variance := floats.Dot(residual, residual) / float64(units)
				if best[j].process == nil || variance < best[j].variance {
					best[j] = candidate{&Process{len(inputs), length, weights.Row(j)}, residual, variance}
				}
			}
		}
	}
}
