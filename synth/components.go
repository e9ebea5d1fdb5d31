package synth

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sgen/sgen/internal/dense"
)

const maxComponents = 100

// noiseModel is white noise in some number of the dimensions of a unit.
type noiseModel struct {
	variance, dimensions float64
}

// components is a principal-component analysis: unit k is mean + Σⱼ scores[j][k]·loadings[j].
type components struct {
	mean     []float64
	loadings dense.Matrix
	scores   dense.Matrix
}

// analyse takes over features, which has one row for each unit. A leading variable, if given, becomes the first score,
// and the components describe what it does not explain. They end when the RMS of the rest is under floor,
// or when noise alone would give as much; the share of noise in the others is taken out of their size.
// Only the first trusted columns decide the scores; the loadings of the others follow by regression.
func analyse(features dense.Matrix, leading []float64, trusted int, floor float64, noise noiseModel) components {
	units := features.Rows
	c := components{mean: make([]float64, features.Cols)}
	for k := range units {
		floats.AddScaled(c.mean, 1/float64(units), features.Row(k))
	}
	for k := range units {
		floats.Sub(features.Row(k), c.mean)
	}
	var scores, shrink []float64
	deciding := features.Slice(0, units, 0, trusted)
	if leading != nil {
		scores = floats.ScaleTo(make([]float64, units), 1/stat.StdDev(leading, nil), leading)
		shrink = []float64{1}
		row := dense.Wrap(1, units, scores)
		deciding = deciding.Clone()
		dense.MulAdd(deciding, -1/float64(units-1), row.T(), dense.Mul(row, deciding))
	}
	values, vectors, _ := dense.SymmetricEigen(dense.Mul(deciding, deciding.T()))
	edge := 1.1 * noise.variance * math.Pow(math.Sqrt(noise.dimensions)+math.Sqrt(float64(units)), 2)
	for j := 0; j < len(values) && len(scores)/units < min(units-1, maxComponents); j++ {
		if floats.Sum(values[j:]) <= floor*floor*float64(units*trusted) || values[j] <= max(edge, 1e-14*values[0]) {
			break
		}
		floats.Scale(math.Sqrt(float64(units-1)), vectors.Row(j))
		shrink = append(shrink, math.Sqrt(1-noise.variance*noise.dimensions/values[j]))
		scores = append(scores, vectors.Row(j)...)
	}
	c.scores = dense.Wrap(len(scores)/units, units, scores)
	c.loadings = dense.New(c.scores.Rows, features.Cols)
	dense.MulAdd(c.loadings, 1/float64(units-1), c.scores, features)
	for j, factor := range shrink {
		floats.Scale(factor, c.loadings.Row(j))
	}
	return c
}

// unit returns the scores of one training unit.
func (c components) unit(k int) []float64 {
	return c.scores.Slice(0, c.scores.Rows, k, k+1).Clone().Data
}
