// Package demo computes populations from their geometry, so that sgen can be tried with no files.
package demo

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/network/line"
	"github.com/sgen/sgen/network/line/section"
	"github.com/sgen/sgen/synth"
)

// Microstrips returns units of a 12 cm pair, from 0 to 10 GHz. Both widths, the gap and the height vary by 8%,
// and the permittivity by 4%. Ports 1 and 2 are the near ends.
func Microstrips(count int) ([]synth.Unit, error) {
	rng := rand.New(rand.NewPCG(2018, 1))
	vary := func(mean, share float64) float64 { return mean * (1 + share*rng.NormFloat64()) }
	freq, units := floats.Span(make([]float64, 201), 0, 10e9), make([]synth.Unit, count)
	for i := range units {
		shape := section.Strips{Widths: []float64{vary(300e-6, 0.08), vary(300e-6, 0.08)}, Gaps: []float64{vary(220e-6, 0.08)}, Height: vary(170e-6, 0.08), Thickness: 30e-6}
		pair, err := section.Solve(shape, section.Materials{Permittivity: vary(4, 0.04), LossTangent: 0.015, Conductivity: section.Copper})
		if err != nil {
			return nil, err
		}
		units[i].Name = fmt.Sprintf("unit_%02d.s4p", i+1)
		if units[i].Network, err = line.Network(pair, 0.12, freq); err != nil {
			return nil, err
		}
	}
	return units, nil
}
