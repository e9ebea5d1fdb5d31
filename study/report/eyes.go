package report

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/study"
)

func eyeFigures(r *study.Results) (figures []*canvas) {
	bench, peak, note := r.Summary.Bench, 0.0, ""
	if bench.Statistics != nil || bench.Pattern == "worst" {
		note = " The traces are of PRBS7 with no noise or jitter, so they look more open than the eye that is measured."
	}
	if d := r.Exhibits.Density; d != nil && len(d.Counts) > 0 && len(d.Counts[0]) > 0 {
		figures = append(figures, density(d, bench.Rate, note))
	}
	for _, d := range r.Exhibits.Diagrams {
		for _, v := range d.Traces {
			peak = max(peak, 1.05*math.Abs(float64(v)))
		}
	}
	times := floats.Span(make([]float64, study.TracePoints), -1/bench.Rate, 1/bench.Rate)
	for i, d := range r.Exhibits.Diagrams {
		if i > 2 || d.Sample < 1 || d.Sample > len(r.Eyes) || len(d.Traces)%len(times) != 0 {
			continue
		}
		c, e := newCanvas([]string{"Worst", "Median", "Best"}[i]+" eye", label{"Time", "s"}, label{"Voltage", "V"}), r.Eyes[d.Sample-1]
		for trace := range slices.Chunk(d.Traces, len(times)) {
			c.line(points(times, func(i int) float64 { return float64(trace[i]) }), faded(blue, 0x58), 0.7)
		}
		c.Y.Min, c.Y.Max = -peak, peak
		if c.Caption = fmt.Sprintf("Sample %d: %s high and %s wide.", d.Sample, quantity.Format(e.Height, "V"), quantity.Format(e.Width, "s")); e.Height == 0 {
			c.Caption = fmt.Sprintf("Sample %d, which is closed.", d.Sample)
		}
		if drawn := len(d.Traces) / len(times); drawn < d.Symbols {
			c.Caption += fmt.Sprintf(" %d of its %d symbols are drawn.", drawn, d.Symbols)
		}
		if c.key(fmt.Sprintf("sample %d", d.Sample), &plotter.Line{LineStyle: draw.LineStyle{Color: blue, Width: 1}}); note != "" {
			c.keys[0].name += ", PRBS7 with no noise"
		}
		if c.Caption += note; bench.Mask != nil {
			c.key("mask", c.area(maskOutline(*bench.Mask, d.Traces, bench.Rate), faded(black, 0x50)))
		}
		figures = append(figures, c.finish())
	}
	return figures
}

// maskOutline puts a mask in the middle eye, where the traces leave it most room.
func maskOutline(m eye.Mask, traces []float32, rate float64) plotter.XYs {
	const perUI = (study.TracePoints - 1) / 2
	centre, most := 0.0, math.Inf(-1)
	for place := -0.5; place <= 0.5; place += 1.0 / perUI {
		room := math.Inf(1)
		for i, v := range traces {
			if inside := m.Width/2 - math.Abs(float64(i%study.TracePoints)/perUI-1-place); inside >= 0 {
				room = min(room, math.Abs(float64(v))-m.Height/2*min(inside/(m.Width/2-m.Flat/2+1e-12), 1))
			}
		}
		if room > most {
			centre, most = place, room
		}
	}
	corner := func(x, y float64) plotter.XY { return plotter.XY{X: (centre + x/2) / rate, Y: y / 2} }
	return plotter.XYs{corner(-m.Width, 0), corner(-m.Flat, m.Height), corner(m.Flat, m.Height), corner(m.Width, 0), corner(m.Flat, -m.Height), corner(-m.Flat, -m.Height)}
}

func density(d *study.Density, rate float64, note string) *canvas {
	rows, most := len(d.Counts[0]), 1.0
	for _, column := range d.Counts {
		for _, count := range column {
			most = max(most, float64(count))
		}
	}
	picture := image.NewNRGBA(image.Rect(0, 0, len(d.Counts), rows))
	for x, column := range d.Counts {
		for y, count := range column {
			if count > 0 {
				picture.Set(x, rows-1-y, shade(math.Log(float64(count))/math.Log1p(most)))
			}
		}
	}
	c := newCanvas("Eye density", label{"Time", "s"}, label{"Voltage", "V"})
	c.Add(plotter.NewImage(picture, -1/rate, -d.Peak, 1/rate, d.Peak))
	for i, name := range []string{"one trace", fmt.Sprintf("%.0f", math.Sqrt(most)), fmt.Sprintf("%.0f", most)} {
		c.key(name, &plotter.Polygon{Color: shade(float64(i) / 2)})
	}
	c.Caption = "The traces of the first " + count(d.Samples, "sample") + ", each around its own cursor." + note
	return c.finish()
}

// shade darkens steadily from 0 to 1, so it reads in grey too.
func shade(level float64) color.NRGBA {
	mix := func(light, dark float64) uint8 { return uint8(light + level*(dark-light)) }
	return color.NRGBA{mix(0xbf, 0x02), mix(0xe0, 0x26), mix(0xf5, 0x55), 0xff}
}
