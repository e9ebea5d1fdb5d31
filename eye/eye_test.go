package eye_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/internal/testkit"
)

func TestEveryPatternHoldsEachNonzeroWordOnce(t *testing.T) {
	for _, degree := range []int{7, 9, 11, 13, 15} {
		bits, err := eye.Pattern(fmt.Sprintf("prbs%d", degree))
		testkit.Check(t, err)
		seen := map[int]bool{0: true}
		for start := range bits {
			word := 0
			for i := range degree {
				if word *= 2; bits[(start+i)%len(bits)] {
					word++
				}
			}
			seen[word] = true
		}
		if len(bits) != 1<<degree-1 || len(seen) != 1<<degree {
			t.Errorf("prbs%d has %d bits and %d words", degree, len(bits), len(seen))
		}
	}
}

// measure takes an edge as a function of time in UI.
func measure(t *testing.T, length int, edge func(ui float64) float64) eye.Opening {
	t.Helper()
	v := make([]float64, length*eye.Phases)
	for i := range v {
		v[i] = edge(float64(i) / eye.Phases)
	}
	bits, err := eye.Pattern("prbs7")
	testkit.Check(t, err)
	return eye.Superpose(eye.Edge{V: v, Final: v[len(v)-1]}, bits).Measure()
}

func ramp(ui float64) float64 { return min(max(ui/0.25, 0), 1) }

func TestAnEchoTakesItsSwingOffTheHeightAtAnyDelay(t *testing.T) {
	for _, delay := range []float64{0, 3.3, 300.7} {
		got := measure(t, 400, func(ui float64) float64 { return 0.4*ramp(ui-delay) + 0.1*ramp(ui-delay-5) })
		testkit.Near(t, "height", got.Height, 0.3, 1e-12)
	}
}

func TestAnEchoStrongerThanTheSignalOverHalfClosesTheEye(t *testing.T) {
	if got := measure(t, 20, func(ui float64) float64 { return 0.3*ramp(ui) + 0.2*ramp(ui-3) + 0.2*ramp(ui-6) }); got != (eye.Opening{}) {
		t.Errorf("got %+v", got)
	}
}

func TestSinglePoleMatchesItsFormula(t *testing.T) {
	const tau = 0.6
	got := measure(t, 30, func(ui float64) float64 { return 1 - math.Exp(-ui/tau) })
	testkit.Near(t, "height", got.Height, 1-2*math.Exp(-1/tau), 1e-4)
	testkit.Near(t, "width", got.Width, 1+tau*math.Log(1-math.Exp(-1/tau)), 1e-3)
}

// The width with Gaussian jitter is 1 − 2σ·Q⁻¹(2·ratio), wherever the delay falls between the samples.
func TestTheStatisticalWidthDoesNotDependOnTheDelay(t *testing.T) {
	for _, delay := range []float64{10, 10.2, 10.5, 10.85} {
		edge := eye.Edge{Final: 0.5}
		for i := range 4 * eye.Phases {
			edge.V = append(edge.V, 0.5*min(max((float64(i)-delay)/16, 0), 1))
		}
		width := eye.Channel{Victim: edge}.Statistical(2, nil, eye.Impairments{RJ: 0.005, ErrorRatio: 1e-12}).Worst().Width
		testkit.Near(t, fmt.Sprint("the width at a delay of ", delay), width, 1-2*0.005*6.937, 1e-3)
	}
}
