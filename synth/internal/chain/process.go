package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/dense"
)

// Process is the mean of a Gaussian process with a squared-exponential kernel, on the first free scores.
type Process struct {
	Lengths []float64 `json:"lengths"` // one for each of those
	Weights []float64 `json:"weights"` // one for each training unit
}

func (p *Process) predict(squaredDistances [][]float64) float64 {
	sum := 0.0
	for k, weight := range p.Weights {
		exponent := 0.0
		for i, length := range p.Lengths {
			exponent -= squaredDistances[i][k] / (2 * length * length)
		}
		sum += weight * math.Exp(exponent)
	}
	return sum
}

// lengthChoices are one length for all inputs, and a short one for one of the first inputs beside long ones for the rest.
func lengthChoices(inputs int) (choices [][]float64) {
	for _, length := range []float64{1, 2, 4, 8, 16} {
		choices = append(choices, slices.Repeat([]float64{length}, inputs))
	}
	for short := range min(inputs, 3) {
		for _, pair := range [][2]float64{{0.6, 5}, {1.2, 10}, {1, 30}} {
			lengths := slices.Repeat([]float64{pair[1]}, inputs)
			lengths[short] = pair[0]
			choices = append(choices, lengths)
		}
	}
	return choices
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
	for _, lengths := range lengthChoices(len(inputs)) {
		covariance := dense.New(units, units)
		for i := range units {
			for k := range units {
				distance := 0.0
				for q, x := range inputs {
					distance += (x[i] - x[k]) * (x[i] - x[k]) / (lengths[q] * lengths[q])
				}
				covariance.Set(i, k, math.Exp(-distance/2))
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
					best[j] = candidate{&Process{lengths, weights.Row(j)}, residual, variance}
				}
			}
		}
	}
}
