package fidelity

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sgen/sgen/internal/testkit"
)

func normals(rng *rand.Rand, count int, mean float64) Values {
	v := make(Values, count)
	for i := range v {
		v[i] = complex(mean+rng.NormFloat64(), 0)
	}
	return v
}

func TestEnergyOfShiftedGaussians(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	x, y := normals(rng, 20000, 0), normals(rng, 20000, 1)
	folded := 2/math.Sqrt(math.Pi)*math.Exp(-0.25) + math.Erf(0.5) // E|N(1, 2)|
	testkit.Near(t, "energy", Energy(x, y), 2*folded-4/math.Sqrt(math.Pi), 0.03)
	want := Energy(x[:100], y[:100])
	for i := range 100 {
		x[i], y[i] = x[i]*(0.6+0.8i), y[i]*(0.6+0.8i)
	}
	testkit.Near(t, "energy in the plane", Energy(x[:100], y[:100]), want, 1e-12)
}

func TestCramerVonMises(t *testing.T) {
	testkit.Near(t, "two apart from two", CramerVonMises(Values{1, 2}, Values{3, 4}), 0.375, 1e-15)
	testkit.Near(t, "equal samples", CramerVonMises(Values{1, 2, 2}, Values{2, 1, 2}), 0, 0)
	rng, mean := rand.New(rand.NewPCG(1, 1)), 0.0
	for range 2000 {
		mean += CramerVonMises(normals(rng, 40, 0), normals(rng, 60, 0)) / 2000
	}
	testkit.Near(t, "mean for one population", mean, 1.0/6, 0.012)
}

func TestTheContestTellsTheTruthFromAReplayAndFromABias(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var truth, replay, biased Contest
	for range 4000 {
		training, heldOut, spread := normals(rng, 20, 0), normals(rng, 20, 0), 2/math.Sqrt(math.Pi)
		truth.Add(normals(rng, 200, 0), training, heldOut, spread)
		replay.Add(training, training, heldOut, spread)
		biased.Add(normals(rng, 200, 1), training, heldOut, spread)
	}
	testkit.Near(t, "200 true units", truth.Ratio(), 0.1, 0.08)
	testkit.Near(t, "a replay", replay.Ratio(), 1, 0)
	testkit.Near(t, "a biased model", biased.Ratio(), 9.7, 0.4)
}
