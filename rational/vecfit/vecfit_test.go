package vecfit_test

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sgen/sgen/internal/testkit"
	"github.com/sgen/sgen/rational/vecfit"
)

func TestFitFindsThePolesOfARationalFunction(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 5 {
		truth := testkit.RandomModel(rng, 2, 8, 0.02, 0.1)
		fit, err := vecfit.Fit(t.Context(), truth.Sample(testkit.Grid(0, 10e9, 1001)), vecfit.Options{})
		testkit.Check(t, err)
		testkit.Near(t, "RMS error", fit.Error, 0, 4e-5)
		for _, want := range truth.Poles {
			if !slices.ContainsFunc(fit.Model.Poles, func(p complex128) bool { return cmplx.Abs(p-want) < 1e-5*cmplx.Abs(want) }) {
				t.Errorf("the pole %g is missing", want)
			}
		}
	}
}

func TestALineIsFittedBetweenItsPointsAndBoundedAboveThem(t *testing.T) {
	line := testkit.Line{Impedance: 62, Delay: 1e-9, Loss: 1}
	for _, low := range []float64{0, 50e6} {
		fit, err := vecfit.Fit(t.Context(), line.Network(testkit.Grid(low, 10e9, 400)), vecfit.Options{})
		testkit.Check(t, err)
		testkit.Check(t, fit.Model.Validate())
		between := testkit.Grid(0.1e9, 10e9, 1237)
		rms, _ := fit.Model.Sample(between).Distance(line.Network(between))
		testkit.Near(t, "RMS error between the points", rms, 0, 1e-4)
		testkit.Near(t, "S21 at DC", real(fit.Model.Sample([]float64{0}).At(0, 2, 1)), 100.0/101, 2e-3)
		if gain, at := fit.Model.Sample(testkit.Grid(10e9, 500e9, 20000)).Gain(); gain > 1 || !fit.Model.Reciprocal() {
			t.Errorf("gain %g at %g Hz, reciprocal %v", gain, at, fit.Model.Reciprocal())
		}
	}
}

func TestAnIsolatorStaysOneWay(t *testing.T) {
	n := testkit.Line{Impedance: 50, Delay: 0.2e-9, Loss: 1}.Network(testkit.Grid(0, 5e9, 101))
	for point := range n.Freq {
		n.Matrix(point)[1] = 0
	}
	fit, err := vecfit.Fit(t.Context(), n, vecfit.Options{})
	testkit.Check(t, err)
	testkit.Near(t, "RMS error", fit.Error, 0, 1e-4)
}

func TestALongChannelIsFittedInWindows(t *testing.T) {
	fit, err := vecfit.Fit(t.Context(), testkit.Line{Impedance: 58, Delay: 4e-9, Loss: 4}.Network(testkit.Grid(0, 12e9, 1201)), vecfit.Options{Error: 3e-4})
	testkit.Check(t, err)
	testkit.Near(t, "RMS error", fit.Error, 0, 5e-4)
	if order := fit.Model.Order(); order < 200 || order > 500 {
		t.Errorf("the order is %d", order)
	}
}
