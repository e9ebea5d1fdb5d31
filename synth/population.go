package synth

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/parallel"
	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/internal/vf"
	"github.com/sgen/sgen/network"
)

// MinUnits is the least number of units that a model can be trained on.
const MinUnits = 3

const fewUnits = 20

// Unit is one measured or simulated specimen of the device.
type Unit struct {
	Name    string
	Network *network.Network
}

func (u Unit) refuse(cause string) error {
	return fault.Input(textfile.Printable(u.Name) + ": " + cause)
}

// population is units on one grid, in the reference Z0.
type population struct {
	names    []string
	networks []*network.Network
	warnings []string
}

func gather(units []Unit) (*population, error) {
	if len(units) < MinUnits {
		return nil, fault.Input(fmt.Sprintf("a spread needs at least %d units, and there are %d", MinUnits, len(units)))
	}
	p := &population{}
	for _, unit := range units {
		if err := unit.Network.Validate(); err != nil {
			return nil, unit.refuse(err.Error())
		}
		n, err := unit.Network.Renormalise(Z0)
		if err != nil {
			return nil, unit.refuse(err.Error())
		}
		p.names, p.networks = append(p.names, unit.Name), append(p.networks, n)
	}
	usual := units[commonest(p.networks, func(a, b *network.Network) bool { return a.Ports == b.Ports && sameGrid(a, b) })]
	for _, unit := range units {
		if n := unit.Network; n.Ports != usual.Network.Ports {
			return nil, unit.refuse(fmt.Sprintf("it has %d ports, but %s has %d", n.Ports, textfile.Printable(usual.Name), usual.Network.Ports))
		} else if !sameGrid(n, usual.Network) {
			return nil, unit.refuse(fmt.Sprintf("it has %s, but %s has %s; is it cut off?", grid(n), textfile.Printable(usual.Name), grid(usual.Network)))
		}
	}
	if len(usual.Network.Freq) < vf.MinPoints {
		return nil, usual.refuse(fmt.Sprintf("it has %d frequencies, and a fit needs at least %d", len(usual.Network.Freq), vf.MinPoints))
	}
	if len(units) < fewUnits {
		p.warnings = append(p.warnings, fmt.Sprintf("%d units say little about a population: its spread is known only within about %.0f%%, and its tails not at all",
			len(units), 165/math.Sqrt(2*float64(len(units)-1))))
	}
	return p, p.screen()
}

// commonest returns the first item that is like the most others.
func commonest[T any](items []T, alike func(a, b T) bool) int {
	best, most := 0, 0
	for i, item := range items {
		count := 0
		for _, other := range items {
			if alike(item, other) {
				count++
			}
		}
		if count > most {
			best, most = i, count
		}
		if 2*most > len(items) {
			break
		}
	}
	return best
}

func sameGrid(a, b *network.Network) bool {
	return slices.EqualFunc(a.Freq, b.Freq, func(x, y float64) bool { return math.Abs(x-y) <= 1e-8*x })
}

func grid(n *network.Network) string {
	return fmt.Sprintf("%d points from %s to %s", len(n.Freq), quantity.Format(n.Freq[0], "Hz"), quantity.Format(n.Top(), "Hz"))
}

// spread returns the RMS deviation between units, of the complex values and of their magnitudes.
func (p *population) spread() (complexRMS, magnitudeRMS float64) {
	count := len(p.networks)
	re, im, size := make([]float64, count), make([]float64, count), make([]float64, count)
	for i := range p.networks[0].S {
		for k, n := range p.networks {
			re[k], im[k], size[k] = real(n.S[i]), imag(n.S[i]), cmplx.Abs(n.S[i])
		}
		complexRMS += stat.Variance(re, nil) + stat.Variance(im, nil)
		magnitudeRMS += stat.Variance(size, nil)
	}
	values := float64(len(p.networks[0].S))
	return math.Sqrt(complexRMS / values), math.Sqrt(magnitudeRMS / values)
}

// reciprocal reports whether most units are reciprocal within their noise.
func (p *population) reciprocal() bool {
	count := 0
	for _, n := range p.networks {
		if _, reciprocal := n.Asymmetry(); reciprocal {
			count++
		}
	}
	return 2*count > len(p.networks)
}

// screen refuses units that no passive model can describe, and units that are all the same.
func (p *population) screen() error {
	errs := make([]error, len(p.networks))
	parallel.For(len(p.networks), func(k int) {
		if err := p.networks[k].CheckGain(); err != nil {
			errs[k] = Unit{Name: p.names[k]}.refuse(err.Error())
		}
	})
	if !slices.ContainsFunc(p.networks, func(n *network.Network) bool { return !slices.Equal(n.S, p.networks[0].S) }) {
		errs = append(errs, fault.Input("all units hold the same data, so there is no spread to learn; sgen fit turns one file into a subcircuit"))
	}
	return cmp.Or(errs...)
}

// describe returns what can be said of the device before training.
func (p *population) describe() Info {
	typical := p.networks[central(p.networks)]
	withDC, doubt := typical.WithDC()
	return Info{
		Units: p.names, Ports: typical.Ports, Points: len(typical.Freq), Low: typical.Freq[0], Top: typical.Top(),
		HasDC: withDC.Freq[0] == 0, DCDoubt: doubt, Topology: typical.Topology(), Reciprocal: p.reciprocal(),
		Warnings: append([]string{}, p.warnings...),
	}
}

// Describe checks the units as Train does, and returns the part of a model's Info that needs no training.
func Describe(units []Unit, _ Options) (Info, error) {
	p, err := gather(units)
	if err != nil {
		return Info{}, err
	}
	return p.describe(), nil
}

// central returns the unit nearest to the mean.
func central(networks []*network.Network) int {
	mean := network.New(networks[0].Ports, Z0, networks[0].Freq)
	for _, n := range networks {
		for i, z := range n.S {
			mean.S[i] += z / complex(float64(len(networks)), 0)
		}
	}
	best, least := 0, math.Inf(1)
	for k, n := range networks {
		if distance, _ := n.Distance(mean); distance < least {
			best, least = k, distance
		}
	}
	return best
}
