package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sgen/sgen/study"
)

// measure is one figure of the eye, of the samples and of the training units.
type measure struct {
	label
	samples, units []float64
	limit          float64
}

func spreadFigures(r *study.Results) []*canvas {
	high, wide := measure{label: label{"Eye height", "V"}, limit: r.Summary.Limits.MinHeight}, measure{label: label{"Eye width", "s"}, limit: r.Summary.Limits.MinWidth}
	for _, e := range r.Eyes {
		if e.Failure == "" {
			high.samples, wide.samples = append(high.samples, e.Height), append(wide.samples, e.Width)
		}
	}
	if high.samples == nil || slices.Max(high.samples) == 0 { // closed eyes have no spread
		return nil
	} else if t := r.Exhibits.Training; t != nil && len(t.Heights) == len(t.Widths) {
		high.units, wide.units = t.Heights, t.Widths
	}
	return []*canvas{high.histogram(), wide.histogram(), high.cumulative(), wide.cumulative(), scatter(high, wide)}
}

func (c *canvas) units(at plotter.XYs) {
	if len(at) > 0 {
		c.key("training units", c.marks(at, vermilion, draw.TriangleGlyph{}, 2.8))
	}
}

func (m measure) finish(c *canvas) *canvas {
	if pad(&c.X, 0.02); m.limit > 0 {
		c.limit(&c.X, m.limit)
	}
	return c.finish()
}

func (m measure) histogram() *canvas {
	c := newCanvas(m.name, m.label, label{name: "Samples"})
	all := slices.Concat(m.samples, m.units)
	low, high := slices.Min(all), slices.Max(all)
	if room := max(1e-5*high, 1e-15); high-low < room {
		low, high = low-room, high+room
	}
	counts := make([]float64, min(max(int(1.3*math.Sqrt(float64(len(m.samples)))), 5), 60))
	bin := (high - low) / float64(len(counts))
	for _, v := range m.samples {
		counts[min(int((v-low)/bin), len(counts)-1)]++
	}
	outline := plotter.XYs{{X: low}}
	for i, count := range counts {
		outline = append(outline, plotter.XY{X: low + float64(i)*bin, Y: count}, plotter.XY{X: low + float64(i+1)*bin, Y: count})
	}
	c.key("samples", c.area(append(outline, plotter.XY{X: high}), faded(blue, 0xb0)))
	c.units(points(m.units, func(int) float64 { return 1.1 * slices.Max(counts) }))
	c.Y.Max, c.Caption = 1.16*slices.Max(counts), "Over "+count(len(m.samples), "sample")+"."
	return m.finish(c)
}

// cumulative has an axis on which a normal distribution is straight, so that the tails show.
func (m measure) cumulative() *canvas {
	c := newCanvas(m.name+", cumulative", m.label, label{name: "Share below (%)"})
	curve := func(values []float64) (kept plotter.XYs) {
		for i, v := range slices.Sorted(slices.Values(values)) {
			if z := distuv.UnitNormal.Quantile((float64(i) + 0.5) / float64(len(values))); i == 0 || z > kept[len(kept)-1].Y+0.01 {
				kept = append(kept, plotter.XY{X: v, Y: z})
			}
		}
		return kept
	}
	c.key("samples", c.line(curve(m.samples), blue, 1.6))
	if c.units(curve(m.units)); len(m.samples) < 30 {
		c.dots(curve(m.samples), blue)
	}
	c.Y.Min, c.Y.Max = min(c.Y.Min, -1.5)-0.1, max(c.Y.Max, 1.5)+0.1
	var ticks plot.ConstantTicks
	for _, percent := range []float64{0.001, 0.1, 1, 10, 50, 90, 99, 99.9, 99.999} {
		ticks = append(ticks, plot.Tick{Value: distuv.UnitNormal.Quantile(percent / 100), Label: fmt.Sprint(percent)})
	}
	c.Y.Tick.Marker, c.Caption = ticks, "A normal distribution would be a straight line."
	return m.finish(c)
}

func scatter(high, wide measure) *canvas {
	const most, extreme = 2000, 100
	c, count := newCanvas("Eye height against width", wide.label, high.label), len(high.samples)
	lowest, narrowest := slices.Sorted(slices.Values(high.samples))[min(extreme, count-1)], slices.Sorted(slices.Values(wide.samples))[min(extreme, count-1)]
	var shown plotter.XYs
	for i, h := range high.samples {
		if i < most || h < lowest || wide.samples[i] < narrowest {
			shown = append(shown, plotter.XY{X: wide.samples[i], Y: h})
		}
	}
	c.key("samples", c.marks(shown, faded(blue, 0x90), draw.CircleGlyph{}, 1.5))
	c.units(points(wide.units, func(i int) float64 { return high.units[i] }))
	if c.Caption = "Each dot is a sample."; len(shown) < count {
		c.Caption = fmt.Sprintf("The first %d samples, and the %d lowest and narrowest of all.", most, extreme)
	}
	if pad(&c.Y, 0.03); high.limit > 0 {
		c.limit(&c.Y, high.limit)
	}
	return wide.finish(c)
}
