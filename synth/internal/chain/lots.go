package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// findLots looks for two production lots in uncorrelated variables of variance 1: a split along some direction that makes
// two Gaussians far likelier than one. It returns each unit's lot as one more such variable, or nil.
//
// Lots that overlap in every single variable may still lie well apart in several together. Once the lot is known,
// what is left of each variable is plain, and a few numbers describe it better than any kernel could.
func findLots(variables [][]float64) []float64 {
	const evidence = 3 // nats, beyond one for each variable
	var lots []float64
	best := float64(len(variables) + evidence)
	for _, start := range startingProjections(variables) {
		projection, label, gain := start, []float64(nil), 0.0
		for range 6 { // project on the line between the two lots' means, and split again
			if label = split(projection); label == nil {
				break
			}
			projection = make([]float64, len(label))
			for _, x := range variables {
				floats.AddScaled(projection, stat.Covariance(x, label, nil), x)
			}
			gain = splitGain(stat.Variance(projection, nil), floats.Count(func(v float64) bool { return v > 0 }, label), len(label))
		}
		if label != nil && gain > best {
			best, lots = gain, label
		}
	}
	return lots
}

// startingProjections are each variable, and the sum and the difference of each two.
func startingProjections(variables [][]float64) [][]float64 {
	starts := slices.Clone(variables)
	for i, x := range variables {
		for _, y := range variables[:i] {
			starts = append(starts, floats.AddTo(make([]float64, len(x)), x, y), floats.SubTo(make([]float64, len(x)), x, y))
		}
	}
	return starts
}

// splitGain is the log-likelihood gained by two lots, one of the given size, that explain a share of the variance along one direction.
func splitGain(explained float64, size, units int) float64 {
	p := float64(size) / float64(units)
	return float64(units) * (p*math.Log(p) + (1-p)*math.Log(1-p) - math.Log(max(1-explained, 1e-9))/2)
}

// split returns the likeliest division of values with mean 0 into two lots, as a variable of variance 1.
// A lot of under a sixth of the units cannot be told from a long tail.
func split(x []float64) []float64 {
	sorted, n := slices.Sorted(slices.Values(x)), len(x)
	fewest, total := max(4, n/6), floats.Dot(x, x)
	size, best, sum := 0, math.Inf(-1), 0.0
	for i := 1; i <= n-fewest; i++ {
		sum += sorted[i-1]
		if gain := splitGain(sum*sum*float64(n)/float64(i*(n-i))/total, i, n); i >= fewest && sorted[i] > sorted[i-1] && gain > best {
			size, best = i, gain
		}
	}
	if size == 0 {
		return nil
	}
	label := make([]float64, n)
	for k, value := range x {
		if value >= sorted[size] {
			label[k] = 1
		}
	}
	mean, deviation := stat.MeanStdDev(label, nil)
	floats.AddConst(-mean, label)
	return floats.ScaleTo(label, 1/deviation, label)
}
