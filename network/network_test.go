package network_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sgen/sgen/internal/testkit"
	"github.com/sgen/sgen/network"
)

var even, odd = testkit.Line{Impedance: 60, Delay: 1.03e-9, Loss: 1}, testkit.Line{Impedance: 43, Delay: 0.97e-9, Loss: 1}

func TestALineIsMatchedInItsOwnImpedance(t *testing.T) {
	n, err := testkit.Line{Impedance: 75, Delay: 1e-9}.Network(testkit.Grid(0, 2e9, 21)).Renormalise(75)
	testkit.Check(t, err)
	for i, f := range n.Freq {
		testkit.Near(t, "|S11|", cmplx.Abs(n.At(i, 1, 1)), 0, 1e-9)
		testkit.Near(t, "error of S21", cmplx.Abs(n.At(i, 2, 1)-cmplx.Rect(1, -2*math.Pi*f*1e-9)), 0, 1e-9)
	}
}

func TestTopologyIsFoundInEveryPortOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 30 {
		source := testkit.Pair(even, odd, testkit.Grid(float64(rng.IntN(2))*50e6, 10e9, 400))
		place := rng.Perm(4)
		n := network.New(4, 50, source.Freq)
		for point := range n.Freq {
			for i, z := range source.Matrix(point) {
				n.Matrix(point)[place[i/4]*4+place[i%4]] = z
			}
		}
		topology := testkit.AddNoise(n, 1e-3, rng).Topology()
		near, far := topology.Strongest()
		if len(near) != 2 {
			t.Fatalf("order %v: %v", place, topology)
		}
		was := func(port int) int { return slices.Index(place, port-1) }
		if was(near[0])/2 != was(near[1])/2 || was(far[0]) != was(near[0])^2 || was(far[1]) != was(near[1])^2 {
			t.Errorf("order %v: %v", place, topology)
		}
		testkit.Near(t, "delay", topology.Delay(), 1e-9, 0.03e-9)
	}
}

func TestUncoupledLinesAreNoPair(t *testing.T) {
	if got := testkit.Pair(even, even, testkit.Grid(0, 5e9, 100)).Topology().String(); got != "through paths 1-3, 2-4" {
		t.Error(got)
	}
}

func TestSuppliedDCIsWithinItsDoubtOfTheTruth(t *testing.T) {
	for _, low := range []float64{1e6, 10e6, 60e6} {
		for _, delay := range []float64{0.2e-9, 4e-9} {
			line := testkit.Line{Impedance: 55, Delay: delay, Loss: 2}
			freq := testkit.Grid(low, low+399*min(low, 10e6), 400)
			n, doubt := line.Network(freq).WithDC()
			if n.Freq[0] != 0 || doubt > 0.01 {
				t.Fatalf("from %g Hz: first frequency %g, doubt %g", low, n.Freq[0], doubt)
			}
			testkit.Near(t, "S21 at DC", real(n.At(0, 2, 1)), 100.0/102, 2*doubt+1e-4)
			testkit.Near(t, "S11 at DC", real(n.At(0, 1, 1)), 2.0/102, 2*doubt+1e-3)
		}
	}
	if n, _ := even.Network(testkit.Grid(9e9, 10e9, 50)).WithDC(); n.Freq[0] == 0 {
		t.Error("a pass band got a DC point")
	}
}

func TestNoConductorIsTakenForABlockingCapacitor(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		line := testkit.Line{Impedance: 25 + 75*rng.Float64(), Delay: 8e-9 * math.Pow(rng.Float64(), 2), Loss: 10 * math.Pow(rng.Float64(), 2)}
		low, step := 1e6*math.Pow(100, rng.Float64()), 1e6*math.Pow(20, rng.Float64())
		measured := testkit.AddNoise(line.Network(testkit.Grid(low, low+199*step, 200)), 3e-3*float64(rng.IntN(2)), rng)
		if n, _ := measured.WithDC(); n.Freq[0] == 0 && real(n.At(0, 1, 1)) > 0.99 {
			t.Errorf("%+v from %g Hz in steps of %g is open at DC", line, low, step)
		}
	}
}

func TestResampleMatchesTheClosedForm(t *testing.T) {
	between := testkit.Grid(0.5e9, 4.99e9, 333)
	rms, _ := even.Network(testkit.Grid(0, 5e9, 201)).Resample(between).Distance(even.Network(between))
	testkit.Near(t, "RMS error", rms, 0, 1e-6)
}

func TestNoiseIsNotTakenForAsymmetry(t *testing.T) {
	n := testkit.AddNoise(even.Network(testkit.Grid(0, 5e9, 201)), 3e-3, rand.New(rand.NewPCG(1, 1)))
	if _, reciprocal := n.Asymmetry(); !reciprocal {
		t.Error("a noisy line counts as not reciprocal")
	}
	for point := range n.Freq {
		n.Matrix(point)[1] *= 0.98
	}
	if _, reciprocal := n.Asymmetry(); reciprocal {
		t.Error("a 2% difference counts as reciprocal")
	}
}

func TestNoiseAndPrecursorAreMeasured(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, points := range []int{101, 2000} {
		clean := testkit.Pair(even, odd, testkit.Grid(0, 2e9, points))
		testkit.Near(t, "noise", testkit.AddNoise(clean, 3e-3, rng).Noise(), 3e-3, 6e-4)
		testkit.Near(t, "noise of clean data", clean.Noise(), 0, 2e-5)
	}
	n := even.Network(testkit.Grid(0, 10e9, 1000))
	testkit.Near(t, "precursor of clean data", n.Precursor(), 0, 1e-4)
	for i := range n.S {
		n.S[i] += cmplx.Rect(0.02, 2*math.Pi*n.Freq[i/4]*5e-9)
	}
	testkit.Near(t, "precursor", n.Precursor(), 0.02, 1e-4)
}

func TestQualityMetrics(t *testing.T) {
	n := testkit.Line{Impedance: 50, Delay: 1e-9}.Network(testkit.Grid(0.1e9, 2e9, 50))
	for point := range n.Freq {
		m := n.Matrix(point)
		m[0], m[3] = 0, 0
	}
	if got := n.Quality(); got != (network.Quality{Passivity: 100, Reciprocity: 100, Causality: 100}) {
		t.Errorf("got %+v", got)
	}
	for point := range n.Freq {
		n.Matrix(point)[1] *= 1.01
	}
	testkit.Near(t, "passivity", n.Quality().Passivity, 90.01, 1e-6)
	testkit.Near(t, "reciprocity", n.Quality().Reciprocity, 90.001, 1e-6)
	for i, z := range n.S {
		n.S[i] = cmplx.Conj(z)
	}
	testkit.Near(t, "causality", n.Quality().Causality, 0, 1e-6)
}

// Far from ground, a pair's mutual inductance dwarfs its capacitance, and both ends couple equally.
func TestATwistedPairIsOrientedByTheSignOfItsCoupling(t *testing.T) {
	n := testkit.Pair(testkit.Line{Impedance: 2000, Delay: 1.5e-9}, testkit.Line{Impedance: 50, Delay: 2e-9}, testkit.Grid(10e6, 3e9, 200))
	crossed, err := testkit.AddNoise(n, 5e-3, rand.New(rand.NewPCG(1, 1))).Reorder([]int{1, 4, 3, 2})
	testkit.Check(t, err)
	if got := crossed.Topology().String(); got != "through paths 1-3, 4-2; pairs 1,4 to 3,2" {
		t.Error(got)
	}
	withDC, _ := n.WithDC()
	testkit.Near(t, "S31 at DC", real(withDC.At(0, 3, 1)), 1, 1e-3)
}
