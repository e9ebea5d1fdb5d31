package demo

import (
	"testing"

	"github.com/sgen/sgen/internal/testkit"
	"github.com/sgen/sgen/synth"
)

func TestTheUnitsArePassivePairs(t *testing.T) {
	for pairs, compute := range map[int]func(int) ([]synth.Unit, error){1: Microstrips, 4: Footprints} {
		units, err := compute(2)
		testkit.Check(t, err)
		if gain, _ := units[1].Network.Gain(); gain > 1+1e-9 || len(units[1].Network.Topology().Pairs) != pairs {
			t.Errorf("the gain is %g, with %s", gain, units[1].Network.Topology())
		}
	}
}
