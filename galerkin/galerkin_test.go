package galerkin

import (
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sgen/sgen/internal/atomicfile"
	"github.com/sgen/sgen/internal/testkit"
	"github.com/sgen/sgen/network/line"
	"github.com/sgen/sgen/spread"
)

// single is one conductor whose L is normal and whose C is uniform.
func single(ohmsPerMetre float64) Problem {
	return Problem{
		Spread: spread.Spread{Parameters: []spread.Parameter{{Name: "l", Law: spread.Normal, Numbers: []float64{300e-9, 15e-9}}, {Name: "c", Law: spread.Uniform, Numbers: []float64{90e-12, 110e-12}}}},
		Line: func(v []float64) (line.Line, error) {
			return &line.Formula{N: 1, Lo: v[:1], Co: v[1:], Ro: []float64{ohmsPerMetre}, Go: []float64{0}, Rs: []float64{0}, Gd: []float64{0}}, nil
		},
		Length: 0.3, Near: End{Ohms: 30, Farads: 2e-12}, Far: End{Ohms: 200, Farads: 5e-12}, Drive: []int{1}, Probes: []int{1, 2}, Freq: []float64{1e7, 1e8},
	}
}

// exact integrates the closed form of the far end's voltage over both parameters.
func exact(p Problem, ohmsPerMetre, f float64) (mean complex128, magnitude, deviation float64) {
	const points = 400
	for i := range points * points {
		l, c := p.Spread.Parameters[0].Quantile((float64(i/points)+0.5)/points), p.Spread.Parameters[1].Quantile((float64(i%points)+0.5)/points)
		z, y := complex(ohmsPerMetre, 2*math.Pi*f*l), complex(0, 2*math.Pi*f*c)
		angle, impedance, far := cmplx.Sqrt(z*y)*complex(p.Length, 0), cmplx.Sqrt(z/y), p.Far.admittance(f)
		volts, amperes := cmplx.Cosh(angle)+impedance*cmplx.Sinh(angle)*far, cmplx.Sinh(angle)/impedance+cmplx.Cosh(angle)*far
		v := complex(1/p.Near.Ohms, 0) / (volts*p.Near.admittance(f) + amperes)
		mean, magnitude, deviation = mean+v/(points*points), magnitude+cmplx.Abs(v)/(points*points), deviation+math.Pow(cmplx.Abs(v), 2)/(points*points)
	}
	return mean, magnitude, math.Sqrt(deviation - magnitude*magnitude)
}

func TestEveryMethodMatchesTheClosedForm(t *testing.T) {
	for _, ohms := range []float64{0, 40} {
		p := single(ohms)
		a, err := p.Augment(4)
		testkit.Check(t, err)
		solved, err := a.Solve(t.Context())
		testkit.Check(t, err)
		surface, err := p.Surface(t.Context(), 60, 1)
		testkit.Check(t, err)
		random, err := p.MonteCarlo(t.Context(), 20_000, 1)
		testkit.Check(t, err)
		mean, magnitude, deviation := exact(p, ohms, p.Freq[1])
		for name, r := range map[string]*Result{"galerkin": solved, "rsm": surface, "mc": random} {
			testkit.Near(t, name+" mean", r.Voltages[1][1].Mean, magnitude, 1e-3*magnitude)
			testkit.Near(t, name+" deviation", r.Voltages[1][1].Deviation, deviation, 0.02*deviation)
		}
		c := solved.Voltages[1][1].Complex
		testkit.Near(t, "complex mean", cmplx.Abs(complex(c.Real, c.Imaginary)-mean), 0, 2e-5)
	}
}

func TestTheAugmentedLineRunsInNgspice(t *testing.T) {
	testkit.Need(t, "ngspice")
	for _, ohms := range []float64{0, 40} {
		p, dir := single(ohms), t.TempDir()
		a, err := p.Augment(2)
		testkit.Check(t, err)
		want, err := a.Solve(t.Context())
		testkit.Check(t, err)
		testkit.Check(t, atomicfile.Write(filepath.Join(dir, "a.sp"), func(w io.Writer) error { return a.WriteSubcircuit(t.Context(), w, "a") }))
		testkit.Check(t, atomicfile.Write(filepath.Join(dir, "a.cir"), func(w io.Writer) error { return a.WriteDeck(w, "a.sp", "a") }))
		output, err := exec.CommandContext(t.Context(), "ngspice", "-b", filepath.Join(dir, "a.cir")).Output()
		testkit.Check(t, err)
		for probe, port := range p.Probes {
			_, table, _ := strings.Cut(string(output), fmt.Sprintf("vr(t0_%d)", port))
			_, row, _ := strings.Cut(table, "\t1.000000e+08\t")
			var re, im float64
			_, err := fmt.Sscan(row, &re, &im)
			testkit.Check(t, err)
			c := want.Voltages[probe][1].Complex
			testkit.Near(t, "mean voltage", math.Hypot(re-c.Real, im-c.Imaginary), 0, 5e-4)
		}
	}
}
