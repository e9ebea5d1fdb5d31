package network

import (
	"math"
	"slices"

	"github.com/sgen/sgen/internal/cmat"
)

// Resample returns the network at other frequencies, by local polynomial interpolation.
// The degree is 9 where the grid allows, and falls wherever it would amplify noise more than threefold.
// Outside the band it extrapolates, which is sound only within a fraction of a step.
func (n *Network) Resample(freq []float64) *Network {
	out := New(n.Ports, n.Z0, freq)
	for i, f := range freq {
		first, weights := stencil(n.Freq, f)
		for k, weight := range weights {
			cmat.AddScaled(out.Matrix(i), complex(weight, 0), n.Matrix(first+k))
		}
	}
	return out
}

// stencil returns the Lagrange weights of the grid points from first on.
func stencil(grid []float64, f float64) (first int, weights []float64) {
	const maxPoints, maxAmplification = 10, 3
	above, exact := slices.BinarySearch(grid, f)
	if exact {
		return above, []float64{1}
	}
	for points := min(maxPoints, len(grid)); ; points-- {
		first = min(max(above-points/2, 0), len(grid)-points)
		nodes := grid[first : first+points]
		weights = make([]float64, points)
		amplification := 0.0
		for k, node := range nodes {
			weights[k] = 1
			for j, other := range nodes {
				if j != k {
					weights[k] *= (f - other) / (node - other)
				}
			}
			amplification += math.Abs(weights[k])
		}
		if amplification <= maxAmplification || points == 1 {
			return first, weights
		}
	}
}
