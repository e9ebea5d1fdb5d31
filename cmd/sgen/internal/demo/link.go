package demo

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/network/line"
	"github.com/sgen/sgen/network/line/section"
	"github.com/sgen/sgen/synth"
)

const legs = 8

func linkGrid() []float64 { return floats.Span(make([]float64, 201), 0, 20e9) }

// Striplines returns units of four differential pairs, whose permittivity of 3.5 varies by 5%, as in De Ridder et al. (2018).
func Striplines(count int) ([]synth.Unit, error) {
	shape := section.Strips{Thickness: 17e-6, Height: 200e-6, Cover: 200e-6}
	for leg := range legs {
		shape.Widths, shape.Gaps = append(shape.Widths, 175e-6), append(shape.Gaps, []float64{220e-6, 400e-6}[leg%2])
	}
	shape.Gaps = shape.Gaps[:legs-1]
	nominal, err := section.Solve(shape, section.Materials{Permittivity: 3.5, LossTangent: 0.01, Conductivity: section.Copper})
	if err != nil {
		return nil, err
	}
	rng, units := rand.New(rand.NewPCG(2018, 2)), make([]synth.Unit, count)
	for i := range units {
		unit, factor := *nominal, 1+0.05*rng.NormFloat64() // in one dielectric, C and G follow the permittivity
		unit.Co, unit.Gd = floats.ScaleTo(make([]float64, legs*legs), factor, unit.Co), floats.ScaleTo(make([]float64, legs*legs), factor, unit.Gd)
		units[i] = synth.Unit{Name: fmt.Sprintf("unit_%02d.csv", i+1), Line: &line.File{Line: &unit, Freq: linkGrid()}}
	}
	return units, nil
}

// Footprints returns units of a connector's via field: two rows of two pairs between ground vias, through a 2 mm board.
// Each via's drill, place and pads vary, and so do the board's thickness and permittivity.
func Footprints(count int) ([]synth.Unit, error) {
	rng, units := rand.New(rand.NewPCG(2018, 3)), make([]synth.Unit, count)
	for i := range units {
		n, err := footprint(func(mean, deviation float64) float64 { return mean + deviation*rng.NormFloat64() })
		if err != nil {
			return nil, err
		}
		units[i] = synth.Unit{Name: fmt.Sprintf("unit_%02d.s16p", i+1), Network: n}
	}
	return units, nil
}

// footprint takes the barrels as a short line of many wires, between the capacitances of their pads.
func footprint(vary func(mean, deviation float64) float64) (*network.Network, error) {
	var grounds, signals []section.Wire
	for place := range 14 {
		via := section.Wire{X: 1.3e-3 * float64(place%7), Y: 1.9e-3 * float64(place/7), Radius: 0.25e-3, Coating: 0.25e-3}
		if place%7%3 == 0 {
			grounds = append(grounds, via)
			continue
		}
		radius := vary(0.25e-3, 10e-6)
		signals = append(signals, section.Wire{X: vary(via.X, 25e-6), Y: vary(via.Y, 25e-6), Radius: radius, Coating: radius})
	}
	all, err := section.Solve(section.Wires{Wires: append(grounds, signals...)}, section.Materials{Permittivity: 1})
	if err != nil {
		return nil, err
	}
	const lightSpeed, lossTangent, ohmsPerMetre = 299792458, 0.02, 1.5
	vacuum := mat.NewDense(all.N, all.N, all.Co).Slice(all.N-legs, all.N, all.N-legs, all.N) // the ground vias are at 0 V
	var l, c mat.Dense
	if err := l.Inverse(vacuum); err != nil {
		return nil, err
	}
	l.Scale(1.0/(lightSpeed*lightSpeed), &l)
	c.Scale(vary(3.8, 0.1), vacuum)
	zero, diagonal := make([]float64, legs*legs), func(value func() float64) []float64 {
		m := make([]float64, legs*legs)
		for leg := range legs {
			m[leg*(legs+1)] = value()
		}
		return m
	}
	lossy := func(l, c, r []float64) *line.Formula {
		return &line.Formula{N: legs, Lo: l, Co: c, Ro: r, Go: zero, Rs: zero, Gd: floats.ScaleTo(make([]float64, len(c)), 2*math.Pi*lossTangent, c)}
	}
	pads := lossy(zero, diagonal(func() float64 { return vary(110e-15, 10e-15) }), zero) // a metre of it is one pad
	barrels := lossy(l.RawMatrix().Data, c.RawMatrix().Data, diagonal(func() float64 { return ohmsPerMetre }))
	pad, err := line.Network(pads, 1, linkGrid())
	if err != nil {
		return nil, err
	}
	barrel, err := line.Network(barrels, vary(2e-3, 40e-6), linkGrid())
	if err != nil {
		return nil, err
	}
	return network.Cascade(pad, barrel, pad)
}
