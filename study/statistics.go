package study

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// Distribution summarises one quantity over the samples. Percentiles interpolate linearly, as NumPy's do by default.
type Distribution struct {
	Mean float64 `json:"mean"`
	Std  float64 `json:"std"`
	Min  float64 `json:"min"`
	P1   float64 `json:"p1"`
	P5   float64 `json:"p5"`
	P50  float64 `json:"p50"`
	P95  float64 `json:"p95"`
	P99  float64 `json:"p99"`
	Max  float64 `json:"max"`
}

func distribution(values []float64) *Distribution {
	if len(values) == 0 {
		return nil
	}
	sorted := slices.Sorted(slices.Values(values))
	at := func(share float64) float64 {
		i, rest := math.Modf(share * float64(len(sorted)-1))
		low := sorted[int(i)]
		return low + rest*(sorted[min(int(i)+1, len(sorted)-1)]-low)
	}
	d := &Distribution{Mean: stat.Mean(values, nil), Min: at(0), P1: at(0.01), P5: at(0.05), P50: at(0.5), P95: at(0.95), P99: at(0.99), Max: at(1)}
	if len(values) > 1 {
		d.Std = stat.StdDev(values, nil)
	}
	return d
}

// Yield is the share of samples that pass, with a 90% interval for that of the true population.
type Yield struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// newYield gives Jeffreys' binomial interval. Samples drawn from a model know no more than its training units did,
// so the two counts combine as variances do. units is 0 where the samples are not drawn.
// A sample with an unknown outcome fails, except for the upper end.
func newYield(passed, unknown, samples, units int) *Yield {
	count := float64(samples)
	if units > 0 {
		count = 1 / (1/count + 1/float64(units))
	}
	quantile := func(passed int, level float64) float64 {
		share := float64(passed) / float64(samples)
		return mathext.InvRegIncBeta(count*share+0.5, count*(1-share)+0.5, level)
	}
	value := float64(passed) / float64(samples)
	return &Yield{
		Value: value,
		Low:   min(quantile(passed, 0.05), value),
		High:  max(quantile(passed+unknown, 0.95), float64(passed+unknown)/float64(samples)),
	}
}
