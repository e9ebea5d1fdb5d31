package chain

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// Marginal is the density of one white variable: a kernel density of t, which a bend then skews.
// The variable is Shift + Scale·(exp(Bend·t) − 1)/Bend, with mean 0 and variance 1.
type Marginal struct {
	Centres []float64 `json:"centres"` // t for each training unit, with variance 1
	Widths  []float64 `json:"widths"`  // of each one's kernel
	Shrink  float64   `json:"shrink"`  // of the centres; √(1 − width²) keeps the variance
	Bend    float64   `json:"bend"`
	Shift   float64   `json:"shift"`
	Scale   float64   `json:"scale"`
}

func bend(t, k float64) float64 {
	if k == 0 {
		return t
	}
	return math.Expm1(k*t) / k
}

func (m Marginal) draw(unit int, normal float64) float64 {
	return m.Shift + m.Scale*bend(m.Shrink*m.Centres[unit]+m.Widths[unit]*normal, m.Bend)
}

// average returns the mean of the values, weighted by the exponential of their log-probabilities.
// A few dozen units seldom single out one shape, and averaging is steadier than picking the likeliest.
func average(values, logProbabilities []float64) float64 {
	weights, top := make([]float64, len(values)), floats.Max(logProbabilities)
	for i, p := range logProbabilities {
		weights[i] = math.Exp(p - top)
	}
	return stat.Mean(values, weights)
}

// A kernel narrower than nearWidth is meant to stay near its unit, so no shape is fitted under it.
const nearWidth = 0.55

// newMarginal learns the density of values with mean 0 and variance 1, with a kernel no wider than widest.
func newMarginal(x []float64, widest float64) Marginal {
	m := Marginal{Centres: make([]float64, len(x)), Scale: 1}
	k := 0.0
	if widest >= nearWidth {
		k = skew(x)
	}
	for i := range x {
		m.Centres[i] = unbend(x[i], k)
	}
	mean, deviation := stat.MeanStdDev(m.Centres, nil)
	floats.AddConst(-mean, m.Centres)
	floats.Scale(1/deviation, m.Centres)
	width, tails := kernelShape(m.Centres)
	if width = min(width, widest); widest < nearWidth {
		tails = 0
	}
	m.Bend, m.Shrink = k*deviation, math.Sqrt(1-width*width)
	for _, centre := range m.Centres {
		m.Widths = append(m.Widths, ownWidth(centre, width, tails))
	}
	if k != 0 {
		const nodes = 64
		var values []float64
		for node := range nodes {
			for unit := range x {
				values = append(values, m.draw(unit, mathext.NormalQuantile((float64(node)+(float64(unit)+0.5)/float64(len(x)))/nodes)))
			}
		}
		mean, deviation = stat.MeanStdDev(values, nil)
		m.Shift, m.Scale = -mean/deviation, 1/deviation
	}
	return m
}

func unbend(x, k float64) float64 {
	if k == 0 {
		return x
	}
	return math.Log1p(k*x) / k
}

// skew returns the bend under which the values look most like a shifted log-normal, with a lean toward none.
func skew(x []float64) float64 {
	const steps, step, lean = 16, 0.05, 2.5 // the lean is in nats
	var bends, logProbabilities []float64
	t := make([]float64, len(x))
	for i := -steps; i <= steps; i++ {
		k, jacobian := float64(i)*step, 0.0
		if min(k*floats.Min(x), k*floats.Max(x)) <= -0.95 {
			continue
		}
		for n := range x {
			t[n], jacobian = unbend(x[n], k), jacobian+math.Log1p(k*x[n])
		}
		p := -float64(len(x))*math.Log(stat.StdDev(t, nil)) - jacobian - k*k/(2*0.4*0.4)
		if i == 0 {
			p += lean
		}
		bends, logProbabilities = append(bends, k), append(logProbabilities, p)
	}
	return average(bends, logProbabilities)
}

// ownWidth widens the kernels of units far out and narrows the others, at the same mean variance. That gives heavy tails and a sharp peak.
func ownWidth(centre, width, tails float64) float64 {
	return width * math.Sqrt(1-tails+tails*centre*centre)
}

// kernelShape weighs widths and tails by their leave-one-out likelihood, with a lean toward a plain Gaussian: width 1, no tails.
func kernelShape(x []float64) (width, tails float64) {
	const lean, mostJudged = 2, 128 // nats, and units
	judged := min(len(x), mostJudged)
	var widths, tailings, logProbabilities []float64
	for _, b := range []float64{0, 0.45, 0.8} {
		for _, h := range []float64{1, 0.8, 0.6, 0.45, 0.33, 0.24, 0.17, 0.12} {
			if b > 0 && h < 0.6 {
				break
			}
			p, shrink, inverse := 0.0, math.Sqrt(1-h*h), make([]float64, len(x))
			if h == 1 && b == 0 {
				p = lean
			}
			for k, xk := range x {
				inverse[k] = 1 / ownWidth(xk, h, b)
			}
			for n := range judged {
				i := n * len(x) / judged
				xi := x[i]
				density := 1e-3 * math.Exp(-xi*xi/2) // so that one stray unit does not force a wide kernel on tight clusters
				for k, xk := range x {
					if d := (xi - shrink*xk) * inverse[k]; k != i && d*d < 60 {
						density += inverse[k] * math.Exp(-d*d/2)
					}
				}
				p += math.Log(density)
			}
			widths, tailings, logProbabilities = append(widths, h), append(tailings, b), append(logProbabilities, p)
		}
	}
	return min(average(widths, logProbabilities), 1), average(tailings, logProbabilities)
}
