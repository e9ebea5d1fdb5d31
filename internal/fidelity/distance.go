// Package fidelity measures how close one sample of values lies to the population that another comes from.
package fidelity

import (
	"math"
	"slices"

	"github.com/sgen/sgen/internal/cmat"
)

// Values is one quantity over a set of units. A real quantity has no imaginary parts.
type Values []complex128

func (v Values) isReal() bool {
	return !slices.ContainsFunc(v, func(z complex128) bool { return imag(z) != 0 })
}

func (v Values) sorted() []float64 {
	reals := make([]float64, len(v))
	for i, z := range v {
		reals[i] = real(z)
	}
	slices.Sort(reals)
	return reals
}

// Pick returns the values of the given units.
func (v Values) Pick(units []int) Values {
	picked := make(Values, len(units))
	for i, k := range units {
		picked[i] = v[k]
	}
	return picked
}

// apart returns the mean distance from a value of x to one of y.
func apart(x, y Values) float64 {
	sum := 0.0
	if len(x) > 16 && len(y) > 16 && x.isReal() && y.isReal() {
		reals, below, above, k := y.sorted(), 0.0, 0.0, 0
		for _, b := range reals {
			above += b
		}
		for _, a := range x.sorted() {
			for ; k < len(reals) && reals[k] < a; k++ {
				below, above = below+reals[k], above-reals[k]
			}
			sum += a*float64(2*k-len(reals)) - below + above
		}
	} else {
		for _, a := range x {
			for _, b := range y {
				sum += math.Sqrt(cmat.Abs2(a - b))
			}
		}
	}
	return sum / float64(len(x)*len(y))
}

// Spread returns the mean distance between two different values.
func Spread(v Values) float64 { return apart(v, v) * float64(len(v)) / float64(max(len(v)-1, 1)) }

// Energy returns the energy distance between two samples: 2·E|X−Y| − E|X−X'| − E|Y−Y'|.
// Between n and m values of one population it is, on average, their Spread times 1/n + 1/m.
func Energy(x, y Values) float64 { return EnergyTo(y)(x) }

// EnergyTo returns Energy against one large sample, whose own part it computes once.
func EnergyTo(y Values) func(x Values) float64 {
	own := apart(y, y)
	return func(x Values) float64 { return 2*apart(x, y) - apart(x, x) - own }
}

// CramerVonMises returns the two-sample statistic of real values: n·m/(n+m) times the mean, over all values,
// of the squared difference of the two distribution functions. For samples of one population it averages 1/6.
func CramerVonMises(x, y Values) float64 {
	a, b := x.sorted(), y.sorted()
	n, m, sum := float64(len(a)), float64(len(b)), 0.0
	for i, j := 0, 0; i < len(a) || j < len(b); {
		value, passed := math.Inf(1), i+j
		if i < len(a) {
			value = a[i]
		}
		if j < len(b) {
			value = min(value, b[j])
		}
		for i < len(a) && !(a[i] > value) {
			i++
		}
		for j < len(b) && !(b[j] > value) {
			j++
		}
		gap := float64(i)/n - float64(j)/m
		sum += gap * gap * float64(i+j-passed)
	}
	return sum * n * m / ((n + m) * (n + m))
}

// Contest sets a model against replaying its training units, on units that neither has seen.
// The held-out units are few, but they blur both sides alike, so the difference is far better known than either distance.
type Contest struct {
	lead, files    float64
	gap, chanceGap float64 // between the training and the held-out units
}

// Add takes one quantity in one fold. Its spread puts all quantities on one scale.
func (c *Contest) Add(generated, training, heldOut Values, spread float64) {
	gap := Energy(training, heldOut) / spread
	c.lead += gap - Energy(generated, heldOut)/spread
	c.gap, c.chanceGap = c.gap+gap, c.chanceGap+1/float64(len(training))+1/float64(len(heldOut))
	c.files += 1 / float64(len(training))
}

// Join adds another contest's quantities.
func (c *Contest) Join(other Contest) {
	*c = Contest{c.lead + other.lead, c.files + other.files, c.gap + other.gap, c.chanceGap + other.chanceGap}
}

// Mismatch returns how many times farther the held-out units lie from the training units than two draws of one population would.
func (c Contest) Mismatch() float64 { return c.gap / c.chanceGap }

// Ratio estimates the model's energy distance to the true population over that of the training units.
// Below 1 the model adds something. It is NaN if nothing was added.
func (c Contest) Ratio() float64 { return max(1-c.lead/c.files, 0) }

// Folds deals units into so many held-out sets, each with the rest for training. Neighbours, which may be of one lot, are parted.
func Folds(units, count int) (training, heldOut [][]int) {
	count = min(count, units)
	training, heldOut = make([][]int, count), make([][]int, count)
	for fold := range count {
		for k := range units {
			if k%count == fold {
				heldOut[fold] = append(heldOut[fold], k)
			} else {
				training[fold] = append(training[fold], k)
			}
		}
	}
	return training, heldOut
}

// TakeSome picks a different part of the training units in each fold, and holds out all other units.
func TakeSome(training []int, size, fold, all int) (used, unseen []int) {
	for i := range size {
		used = append(used, training[(fold+i*len(training)/size)%len(training)])
	}
	for k := range all {
		if !slices.Contains(used, k) {
			unseen = append(unseen, k)
		}
	}
	return used, unseen
}

// Draws returns how many a Contest needs, if that is over some least. With too few beside the training units, their own scatter would count against the model.
func Draws(least, units int) int { return max(least, 5*units/2) }
