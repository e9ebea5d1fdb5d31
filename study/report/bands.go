package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/plotter"

	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/study"
)

// curves is a distribution at each x.
type curves struct {
	x []float64
	y []study.Distribution
}

// band draws the samples over the extremes of the units, which may be empty. Each value is first put through a function.
func band(title string, x, y label, samples curves, units study.Envelope, f func(float64) float64) *canvas {
	c, v := newCanvas(title, x, y), samples.y
	c.key("all", c.between(samples.x, func(i int) float64 { return f(v[i].Min) }, func(i int) float64 { return f(v[i].Max) }, faded(blue, 0x38)))
	c.key("5 to 95%", c.between(samples.x, func(i int) float64 { return f(v[i].P5) }, func(i int) float64 { return f(v[i].P95) }, faded(blue, 0x78)))
	c.key("median", c.line(points(samples.x, func(i int) float64 { return f(v[i].P50) }), blue, 1.1))
	if end, count := c.X.Max, min(len(units.X), len(units.Low), len(units.High)); count > 0 {
		low, high := make(plotter.XYs, count), make(plotter.XYs, count)
		for i, x := range units.X[:count] {
			low[i], high[i] = plotter.XY{X: float64(x), Y: f(float64(units.Low[i]))}, plotter.XY{X: float64(x), Y: f(float64(units.High[i]))}
		}
		c.line(low, vermilion, 0.7)
		c.key("units' range", c.line(high, vermilion, 0.7))
		c.X.Max = end
	}
	pad(&c.Y, 0.03)
	return c
}

func unitRanges(r *study.Results) map[string]study.Envelope {
	if r.Exhibits.Training == nil {
		return nil
	}
	return r.Exhibits.Training.Ranges
}

func same(v float64) float64 { return v }

func stepFigures(r *study.Results) (figures []*canvas) {
	own, units, bench := r.Steps, unitRanges(r), r.Summary.Bench
	if own == nil {
		return nil
	}
	source, time, volts := "a step of "+quantity.Format(bench.Amplitude, "V")+" with a rise of "+quantity.Format(bench.StepRise, "s")+".", label{"Time", "s"}, label{"Voltage", "V"}
	far := band("Transmitted step", time, volts, curves{own.Time, own.Transmitted}, units["transmitted"], same)
	near := band("Reflected step", time, volts, curves{own.Time, own.Reflected}, units["reflected"], same)
	far.Caption, near.Caption = "At the probe, for "+source, "At the drive, incident wave included, for "+source
	if figures = []*canvas{far.finish(), near.finish()}; own.Impedance == nil {
		return figures
	}
	c := band("TDR impedance", time, label{"Impedance", "Ω"}, curves{own.TDRTime, own.Impedance}, units["impedance"], same)
	if c.Caption = "Seen from the drive, with 50 Ω on every port, for " + source; r.Summary.MaxImpedance != nil {
		c.Y.Max = min(c.Y.Max, 2*r.Summary.MaxImpedance.Max)
	}
	if limits := r.Summary.Limits.Channel; limits != nil && limits.Impedance != nil {
		c.limit(&c.Y, limits.Impedance.Low)
		c.limit(&c.Y, limits.Impedance.High)
	}
	return append(figures, c.finish())
}

func lossFigures(r *study.Results) (figures []*canvas) {
	const depth = 70 // decibels that are shown
	own, units, limits := r.Spectra, unitRanges(r), study.ChannelLimits{}
	if own == nil {
		return nil
	}
	if r.Summary.Limits.Channel != nil {
		limits = *r.Summary.Limits.Channel
	}
	for k, line := range []study.LimitLine{limits.MaxLoss, limits.MinReturnLoss, limits.MinConversionLoss}[:min(3, len(own.DB))] {
		floor := slices.MaxFunc(own.DB[k], func(a, b study.Distribution) int { return cmp.Compare(a.Max, b.Max) }).Max - depth
		c := band([]string{"Insertion loss", "Return loss", "Mode conversion"}[k], label{"Frequency", "Hz"}, label{"S" + strings.TrimPrefix(own.Names[k], "s"), "dB"},
			curves{own.Freq, own.DB[k]}, units[own.Names[k]], func(db float64) float64 { return max(db, floor) })
		c.Caption = []string{"From the drive to the probe", "At the drive", "From the differential mode at the drive to the common mode at the probe"}[k] + ", in 50 Ω."
		if len(line) > 0 {
			limit := make(plotter.XYs, len(line))
			for i, p := range line {
				limit[i] = plotter.XY{X: p.Freq, Y: -p.DB}
			}
			if c.key("limit", c.dashed(limit, black, 1.2)); len(line) == 1 {
				c.dots(limit, black)
			}
			pad(&c.Y, 0.02)
		}
		figures = append(figures, c.finish())
	}
	return figures
}

func bathtubFigures(r *study.Results) (figures []*canvas) {
	tubs, s := r.Bathtubs, r.Summary.Bench.Statistics
	if tubs == nil || s == nil {
		return nil
	}
	target := math.Log10(s.ErrorRatio)
	floor := min(-15, math.Floor(target)-3)
	for k, x := range []label{{"Offset from the middle", "UI"}, {name: "Offset from the threshold, in level spacings"}} {
		c := band("Bathtub over "+[]string{"time", "voltage"}[k], x, label{name: "Error ratio"},
			curves{tubs.Offset, [][]study.Distribution{tubs.OverTime, tubs.OverVoltage}[k]}, study.Envelope{}, func(v float64) float64 { return max(v, floor-1) })
		c.Y.Min, c.Y.Max, c.Y.Tick.Marker = floor, 0, decades(func(v float64) string { return fmt.Sprintf("%.0e", v) })
		c.Caption = fmt.Sprintf("The eye is measured at an error ratio of %.2g.", s.ErrorRatio)
		c.limit(&c.Y, target)
		figures = append(figures, c.finish())
	}
	return figures
}
