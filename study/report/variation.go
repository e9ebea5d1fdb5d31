package report

import (
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"

	"github.com/sgen/sgen/galerkin"
	"github.com/sgen/sgen/study"
)

// WriteVariation writes the page for the voltages of a random line.
func WriteVariation(w io.Writer, v *study.Variation) error {
	const probesDrawn, mostPoints = 6, 1000
	var figures []*canvas
	var picked []int
	var freq []float64
	for i, count := 0, min(len(v.Problem.Freq), mostPoints); i < count; i++ {
		picked = append(picked, i*len(v.Problem.Freq)/count)
		freq = append(freq, math.Log10(v.Problem.Freq[picked[i]]))
	}
	decibels := func(value func(point int) float64) func(int) float64 {
		return func(i int) float64 { return 20 * math.Log10(max(value(picked[i]), 1e-9)) }
	}
	for probe, port := range v.Problem.Probes[:min(len(v.Problem.Probes), probesDrawn)] {
		own := v.Result.Voltages[probe]
		c := newCanvas(fmt.Sprint("Voltage at port ", port), label{name: "Frequency"}, label{"Magnitude", "dBV"})
		d := newCanvas(fmt.Sprint("Deviation at port ", port), label{name: "Frequency"}, label{"Standard deviation", "dBV"})
		c.key("1 to 99%", c.between(freq, decibels(func(i int) float64 { return own[i].P1 }), decibels(func(i int) float64 { return own[i].P99 }), faded(blue, 0x58)))
		if v.Reference != nil {
			other := v.Reference.Voltages[probe]
			c.key("Monte Carlo", c.line(points(freq, decibels(func(i int) float64 { return other[i].Mean })), faded(vermilion, 0xb0), 2.2))
			d.key("Monte Carlo", d.line(points(freq, decibels(func(i int) float64 { return other[i].Deviation })), faded(vermilion, 0xb0), 2.2))
		}
		c.key("mean", c.line(points(freq, decibels(func(i int) float64 { return own[i].Mean })), blue, 1))
		d.key(v.Method, d.line(points(freq, decibels(func(i int) float64 { return own[i].Deviation })), blue, 1))
		c.Caption, d.Caption = "For a source of 1 V.", "Of the magnitude."
		for _, each := range []*canvas{c, d} {
			each.X.Tick.Marker = decades(hertz)
			pad(&each.Y, 0.03)
		}
		figures = append(figures, c.finish(), d.finish(), voltageDensity(v, probe))
	}
	return pages.ExecuteTemplate(w, "variation.html", struct {
		*study.Variation
		Figures []*canvas
	}{v, figures})
}

func voltageDensity(v *study.Variation, probe int) *canvas {
	own, point := v.Result.Voltages[probe], v.Result.Peak(probe)
	c := newCanvas(fmt.Sprint("Density at port ", v.Problem.Probes[probe]), label{"Magnitude", "V"}, label{"Density", "1/V"})
	curve := func(s galerkin.Statistics) plotter.XYs {
		half := (s.High - s.Low) / float64(2*len(s.Density))
		return points(floats.Span(make([]float64, len(s.Density)), s.Low+half, s.High-half), func(i int) float64 { return s.Density[i] })
	}
	if v.Reference != nil {
		c.key("Monte Carlo", c.line(curve(v.Reference.Voltages[probe][point]), faded(vermilion, 0xb0), 2.2))
	}
	c.key(v.Method, c.line(curve(own[point]), blue, 1.2))
	c.Y.Min, c.Y.Max, c.Caption = 0, 1.05*c.Y.Max, "At "+hertz(v.Problem.Freq[point])+", where the mean is highest."
	return c.finish()
}
