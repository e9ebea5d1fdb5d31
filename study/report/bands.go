package report

import (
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
func band(title string, x, y label, samples, units curves, f func(float64) float64) *canvas {
	c, v := newCanvas(title, x, y), samples.y
	c.key("all", c.between(samples.x, func(i int) float64 { return f(v[i].Min) }, func(i int) float64 { return f(v[i].Max) }, faded(blue, 0x38)))
	c.key("5 to 95%", c.between(samples.x, func(i int) float64 { return f(v[i].P5) }, func(i int) float64 { return f(v[i].P95) }, faded(blue, 0x78)))
	c.key("median", c.line(points(samples.x, func(i int) float64 { return f(v[i].P50) }), blue, 1.1))
	if end := c.X.Max; len(units.x) > 0 && len(units.x) == len(units.y) {
		c.line(points(units.x, func(i int) float64 { return f(units.y[i].Min) }), vermilion, 0.7)
		c.key("units' range", c.line(points(units.x, func(i int) float64 { return f(units.y[i].Max) }), vermilion, 0.7))
		c.X.Max = end
	}
	pad(&c.Y, 0.03)
	return c
}

func same(v float64) float64 { return v }

func stepFigures(r *study.Results) (figures []*canvas) {
	own, units, bench := r.Steps, &study.Bands{}, r.Summary.Bench
	if own == nil {
		return nil
	} else if t := r.Exhibits.Training; t != nil && t.Steps != nil {
		units = t.Steps
	}
	source, time, volts := "a step of "+quantity.Format(bench.Amplitude, "V")+" with a rise of "+quantity.Format(bench.StepRise, "s")+".", label{"Time", "s"}, label{"Voltage", "V"}
	far := band("Transmitted step", time, volts, curves{own.Time, own.Transmitted}, curves{units.Time, units.Transmitted}, same)
	near := band("Reflected step", time, volts, curves{own.Time, own.Reflected}, curves{units.Time, units.Reflected}, same)
	far.Caption, near.Caption = "At the probe, for "+source, "At the drive, incident wave included, for "+source
	if figures = []*canvas{far.finish(), near.finish()}; own.Impedance == nil {
		return figures
	}
	c := band("TDR impedance", time, label{"Impedance", "Ω"}, curves{own.TDRTime, own.Impedance}, curves{units.TDRTime, units.Impedance}, same)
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
	own, units, limits := r.Spectra, &study.Spectra{}, study.ChannelLimits{}
	if own == nil {
		return nil
	} else if t := r.Exhibits.Training; t != nil && t.Spectra != nil && len(t.Spectra.DB) == len(own.DB) {
		units = t.Spectra
	}
	if r.Summary.Limits.Channel != nil {
		limits = *r.Summary.Limits.Channel
	}
	for k, line := range []study.LimitLine{limits.MaxLoss, limits.MinReturnLoss, limits.MinConversionLoss}[:min(3, len(own.DB))] {
		var trained curves
		if units.DB != nil {
			trained = curves{units.Freq, units.DB[k]}
		}
		floor := slices.MaxFunc(own.DB[k], func(a, b study.Distribution) int { return int(math.Copysign(1, a.Max-b.Max)) }).Max - depth
		c := band([]string{"Insertion loss", "Return loss", "Mode conversion"}[k], label{"Frequency", "Hz"}, label{"S" + strings.TrimPrefix(own.Names[k], "s"), "dB"},
			curves{own.Freq, own.DB[k]}, trained, func(db float64) float64 { return max(db, floor) })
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
			curves{tubs.Offset, [][]study.Distribution{tubs.OverTime, tubs.OverVoltage}[k]}, curves{}, func(v float64) float64 { return max(v, floor-1) })
		c.Y.Min, c.Y.Max, c.Y.Tick.Marker = floor, 0, decades(func(v float64) string { return fmt.Sprintf("%.0e", v) })
		c.Caption = fmt.Sprintf("The eye is measured at an error ratio of %.2g.", s.ErrorRatio)
		c.limit(&c.Y, target)
		figures = append(figures, c.finish())
	}
	return figures
}
