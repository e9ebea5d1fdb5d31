package demo

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/sgen/sgen/internal/testkit"
)

// Hammerstad's formulas give a lone strip as wide as its height 126.4 Ω in air, and an effective permittivity of 2.92 on 4.
func TestALoneStripMatchesTheClosedForm(t *testing.T) {
	p := pair{width: [2]float64{200e-6, 200e-6}, gap: 0.05, height: 200e-6, permittivity: 4}
	vacuum := p.capacitance(1)[0]
	testkit.Near(t, "impedance in air", math.Sqrt(mu0*epsilon0)/vacuum, 126.4, 0.7)
	testkit.Near(t, "effective permittivity", p.capacitance(4)[0]/vacuum, 2.92, 0.03)
	n := p.network(testkit.Grid(0, 2e9, 41))
	testkit.Near(t, "delay", n.Topology().Delay(), length*math.Sqrt(2.92*mu0*epsilon0), 10e-12)
	testkit.Near(t, "S21 at DC", cmplx.Abs(n.At(0, 3, 1)), 100/(100+length/(copper*thickness*200e-6)), 1e-9)
	if gain, _ := n.Gain(); gain > 1+1e-9 {
		t.Errorf("the gain is %g", gain)
	}
}
