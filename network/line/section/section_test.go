package section

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/sgen/sgen/internal/testkit"
	"github.com/sgen/sgen/network/line"
)

func solved(t *testing.T, shape Shape, m Materials) *line.Formula {
	t.Helper()
	f, err := Solve(shape, m)
	testkit.Check(t, err)
	return f
}

func TestBareWiresMatchTheirClosedForms(t *testing.T) {
	const radius, apart = 1e-3, 2.3e-3
	want := math.Pi * epsilon0 / math.Acosh(apart/(2*radius))
	pair := solved(t, Wires{Wires: []Wire{{0, 0, radius, radius}, {0.6 * apart, 0.8 * apart, radius, radius}}}, Materials{Permittivity: 3, Conductivity: Copper})
	testkit.Near(t, "C of two wires", pair.Co[0], want, 1e-3*want)
	proximity := 1 / math.Sqrt(1-4*radius*radius/(apart*apart))
	testkit.Near(t, "their skin resistance", pair.Rs[0], math.Sqrt(math.Pi*mu0/Copper)/(math.Pi*radius)*proximity, 0.02*pair.Rs[0])
	over := solved(t, Wires{Wires: []Wire{{0, apart / 2, radius, radius}}, Plane: true}, Materials{Permittivity: 1})
	testkit.Near(t, "C over a plane", over.Co[0], 2*want, 2e-3*want)
}

func TestACoatAddsItsOwnCapacitanceInSeries(t *testing.T) {
	f := solved(t, Wires{Wires: []Wire{{0, 0.1, 1e-3, 2e-3}}, Plane: true}, Materials{Permittivity: 4})
	want := 2 * math.Pi * epsilon0 / (math.Log(2)/4 + math.Log(100))
	testkit.Near(t, "C", f.Co[0], want, 1e-4*want)
}

// Cohn's conformal map is exact for thin coupled striplines.
func TestThinStriplinesMatchCohn(t *testing.T) {
	const width, gap, spacing, permittivity = 0.3e-3, 0.15e-3, 0.6e-3, 3.5
	f := solved(t, Strips{Widths: []float64{width, width}, Gaps: []float64{gap}, Thickness: 2e-8, Height: spacing / 2, Cover: spacing / 2}, Materials{Permittivity: permittivity, LossTangent: 0.01})
	inner, outer := math.Tanh(math.Pi*width/(2*spacing)), math.Tanh(math.Pi*(width+gap)/(2*spacing))
	for sign, k := range map[float64]float64{1: inner * outer, -1: inner / outer} {
		want := math.Sqrt(mu0/epsilon0/permittivity) / 4 * mathext.CompleteK(1-k*k) / mathext.CompleteK(k*k)
		testkit.Near(t, "impedance", math.Sqrt((f.Lo[0]+sign*f.Lo[1])/(f.Co[0]+sign*f.Co[1])), want, 3e-3*want)
	}
	testkit.Near(t, "loss tangent", f.Gd[0]/(2*math.Pi*f.Co[0]), 0.01, 1e-8)
}

// The formulas of Hammerstad and Jensen are good to 0.2% for a thin strip.
func TestAThinMicrostripMatchesHammerstadAndJensen(t *testing.T) {
	const u, er = 1.8, 4.2
	f := solved(t, Strips{Widths: []float64{u * 1e-4}, Thickness: 1e-8, Height: 1e-4}, Materials{Permittivity: er})
	a := 1 + math.Log((math.Pow(u, 4)+u*u/2704)/(math.Pow(u, 4)+0.432))/49 + math.Log(1+u*u*u/(18.1*18.1*18.1))/18.7
	effective := (er+1)/2 + (er-1)/2*math.Pow(1+10/u, -a*0.564*math.Pow((er-0.9)/(er+3), 0.053))
	inAir := 59.9585 * math.Log((6+(2*math.Pi-6)*math.Exp(-math.Pow(30.666/u, 0.7528)))/u+math.Sqrt(1+4/(u*u)))
	testkit.Near(t, "impedance", math.Sqrt(f.Lo[0]/f.Co[0]), inAir/math.Sqrt(effective), 0.25)
	testkit.Near(t, "effective permittivity", f.Lo[0]*f.Co[0]/(mu0*epsilon0), effective, 0.01)
}

func TestImpossibleShapesAreRefused(t *testing.T) {
	for _, shape := range []Shape{Wires{Wires: []Wire{{0, 0, 1, 2}, {3, 0, 1, 2}}}, Wires{Wires: []Wire{{0, 1, 1, 2}}, Plane: true}, Strips{Widths: []float64{1, 1}, Gaps: []float64{-1}, Thickness: 1, Height: 1}} {
		if _, err := Solve(shape, Materials{Permittivity: 2}); err == nil {
			t.Errorf("%+v was solved", shape)
		}
	}
}
