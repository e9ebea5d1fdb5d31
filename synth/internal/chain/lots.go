package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// findLots splits values into two or three Gaussian groups, if that is far likelier than one group and they hardly overlap.
// It returns the mean and the deviation of each value's group. Few numbers describe such lots, so they beat any kernel.
func findLots(x []float64) (means, deviations []float64) {
	const fewest, penalty, separation = 4, 8, 3.2 // units in a lot; nats for each further lot; pooled deviations between lots
	sorted, n := slices.Sorted(slices.Values(x)), len(x)
	var bestEdges []int
	best := 0.0
	try := func(edges ...int) {
		gain, previousMean, previousDeviation := -penalty*float64(len(edges)-2), math.Inf(-1), 0.0
		for i := 1; i < len(edges); i++ {
			lot := sorted[edges[i-1]:edges[i]]
			mean, deviation := stat.MeanStdDev(lot, nil)
			if !(deviation > 1e-6) || mean-previousMean < separation*(deviation+previousDeviation)/2 {
				return
			}
			gain += float64(len(lot)) * math.Log(float64(len(lot))/float64(n)/deviation)
			previousMean, previousDeviation = mean, deviation
		}
		if gain > best {
			best, bestEdges = gain, edges
		}
	}
	step := 1 + n/60
	for a := fewest; a <= n-fewest; a++ {
		try(0, a, n)
		for b := a + fewest; b <= n-fewest && a%step == 0; b += step {
			try(0, a, b, n)
		}
	}
	for _, value := range x[:n*min(len(bestEdges), 1)] {
		rank, _ := slices.BinarySearch(sorted, value)
		lot, _ := slices.BinarySearch(bestEdges, rank+1)
		mean, deviation := stat.MeanStdDev(sorted[bestEdges[lot-1]:bestEdges[lot]], nil)
		means, deviations = append(means, mean), append(deviations, deviation)
	}
	return means, deviations
}
