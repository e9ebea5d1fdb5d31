// Package galerkin finds how the voltages at the ends of a multiconductor line vary with its random parameters.
//
// It has the three methods of Manfredi et al., "Comparison of stochastic methods for the variability assessment of technology
// parameters" (Radio Science, 2012): the stochastic Galerkin method, a response surface, and Monte Carlo to check them against.
package galerkin

import (
	"fmt"
	"slices"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/network/line"
	"github.com/sgen/sgen/spread"
)

// End is what every conductor has to the reference at one end of the line.
type End struct {
	Ohms   float64 `json:"ohms"`
	Farads float64 `json:"farads"`
}

// Problem is a random line between its terminations. Ports 1 to n are its near ends, and n+1 to 2n its far ends.
type Problem struct {
	Spread spread.Spread                             `json:"spread"`
	Line   func(values []float64) (line.Line, error) `json:"-"` // safe for concurrent use
	Length float64                                   `json:"length_m"`
	Near   End                                       `json:"near"`
	Far    End                                       `json:"far"`
	Drive  []int                                     `json:"drive"`  // one near end or a pair, with 1 V behind the resistances
	Probes []int                                     `json:"probes"` // any ports
	Freq   []float64                                 `json:"-"`
}

func (p *Problem) nominalValues() []float64 {
	return p.Spread.At(make([]float64, len(p.Spread.Parameters)))
}

// nominal checks the problem, and returns the line at the parameters' medians.
func (p *Problem) nominal() (line.Line, error) {
	if err := p.Spread.Validate(); err != nil {
		return nil, fault.Input(err.Error())
	}
	l, err := p.Line(p.nominalValues())
	if err != nil {
		return nil, err
	}
	n := l.Conductors()
	beyond := func(last int) func(int) bool { return func(port int) bool { return port < 1 || port > last } }
	switch {
	case !(p.Length > 0 && p.Near.Ohms > 0 && p.Far.Ohms > 0 && p.Near.Farads >= 0 && p.Far.Farads >= 0):
		return nil, fault.Input("the line needs a length, and a positive resistance at each end")
	case len(p.Drive) < 1 || len(p.Drive) > 2 || slices.ContainsFunc(p.Drive, beyond(n)) || len(p.Drive) == 2 && p.Drive[0] == p.Drive[1]:
		return nil, fault.Input(fmt.Sprintf("the drive is one or two of the near ends, 1 to %d", n))
	case len(p.Probes) < 1 || slices.ContainsFunc(p.Probes, beyond(2*n)):
		return nil, fault.Input(fmt.Sprintf("the probes are ports from 1 to %d", 2*n))
	case len(p.Freq) == 0 || !(p.Freq[0] > 0) || !slices.IsSorted(p.Freq):
		return nil, fault.Input("the frequencies must be above 0, and rise")
	}
	return l, nil
}

// Varying returns the problem in only the named parameters, with the others at their medians.
func (p Problem) Varying(names []string) Problem {
	whole, all, nominal := p.Line, p.Spread.Names(), p.nominalValues()
	p.Spread = p.Spread.Only(names)
	kept := p.Spread.Names()
	p.Line = func(values []float64) (line.Line, error) {
		own := slices.Clone(nominal)
		for i, name := range kept {
			own[slices.Index(all, name)] = values[i]
		}
		return whole(own)
	}
	return p
}
