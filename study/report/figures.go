package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/study"
)

func figures(results *study.Results) ([]figure, error) {
	var heights, widths []float64
	for _, e := range results.Eyes {
		if e.Failure == "" {
			heights, widths = append(heights, e.Height), append(widths, e.Width)
		}
	}
	s := results.Summary
	makers := []func() (figure, error){
		func() (figure, error) { return histogram(label{"Eye height", "V"}, heights, s.Limits.MinHeight) },
		func() (figure, error) { return histogram(label{"Eye width", "s"}, widths, s.Limits.MinWidth) },
		func() (figure, error) { return eyeDiagram(results) },
	}
	if steps := results.Steps; steps != nil {
		source := fmt.Sprintf("a step of %s with a rise of %s.", quantity.Format(s.Bench.Amplitude, "V"), quantity.Format(s.Bench.StepRise, "s"))
		makers = append(makers,
			func() (figure, error) {
				return band("Transmitted step", "At the probe, for "+source, steps.Time, steps.Transmitted)
			},
			func() (figure, error) {
				return band("Reflected step", "At the drive, incident wave included, for "+source, steps.Time, steps.Reflected)
			})
	}
	drawn := make([]figure, len(makers))
	for i, maker := range makers {
		var err error
		if drawn[i], err = maker(); err != nil {
			return nil, err
		}
	}
	return drawn, nil
}

func histogram(x label, values []float64, limit float64) (figure, error) {
	c := newCanvas(x.name, x, label{name: "Samples"})
	low, high := slices.Min(values), slices.Max(values)
	if pad := max(1e-5*high, 1e-15); high-low < pad {
		low, high = low-pad, high+pad
	}
	counts := make([]float64, min(max(int(1.3*math.Sqrt(float64(len(values)))), 5), 60))
	width := (high - low) / float64(len(counts))
	for _, v := range values {
		counts[min(int((v-low)/width), len(counts)-1)]++
	}
	outline := plotter.XYs{{X: low}}
	for i, count := range counts {
		outline = append(outline, plotter.XY{X: low + float64(i)*width, Y: count}, plotter.XY{X: low + float64(i+1)*width, Y: count})
	}
	c.area(append(outline, plotter.XY{X: high}), faded(blue, 0xb0))
	c.Y.Max *= 1.12
	caption := fmt.Sprintf("Over %d samples.", len(values))
	if limit > 0 {
		caption += " The limit is " + quantity.Format(limit, x.unit)
		if limit < low-2*(high-low) || limit > high+2*(high-low) {
			return c.finish(caption + ", off this scale.")
		}
		c.line(plotter.XYs{{X: limit}, {X: limit, Y: c.Y.Max}}, vermilion, 1.5).Dashes = dashes
		caption += ", the dashed line."
	}
	return c.finish(caption)
}

func eyeDiagram(results *study.Results) (figure, error) {
	const maxTraces = 127
	c := newCanvas("Median eye", label{"Time", "s"}, label{"Voltage", "V"})
	signal, bench := results.MedianSignal, results.Summary.Bench
	traces := min(len(signal.Bits), maxTraces)
	for k := range traces {
		var points plotter.XYs
		for i, v := range signal.Trace(k * len(signal.Bits) / traces) {
			if i%2 == 0 {
				points = append(points, plotter.XY{X: float64(i-eye.Phases) / eye.Phases / bench.Rate, Y: v})
			}
		}
		c.line(points, faded(blue, 0x50), 0.7)
	}
	median := results.Eyes[results.MedianSample-1]
	caption := fmt.Sprintf("Sample %d, which has the median height: %s high and %s wide.",
		results.MedianSample, quantity.Format(median.Height, "V"), quantity.Format(median.Width, "s"))
	if traces < len(signal.Bits) {
		caption += fmt.Sprintf(" %d of its %d bits are drawn.", traces, len(signal.Bits))
	}
	return c.finish(caption)
}

func band(title, caption string, time []float64, v []study.Distribution) (figure, error) {
	c := newCanvas(title, label{"Time", "s"}, label{"Voltage", "V"})
	n := len(time)
	outer, inner, median := make(plotter.XYs, 2*n), make(plotter.XYs, 2*n), make(plotter.XYs, n)
	for i, t := range time {
		outer[i], outer[2*n-1-i] = plotter.XY{X: t, Y: v[i].Min}, plotter.XY{X: t, Y: v[i].Max}
		inner[i], inner[2*n-1-i] = plotter.XY{X: t, Y: v[i].P5}, plotter.XY{X: t, Y: v[i].P95}
		median[i] = plotter.XY{X: t, Y: v[i].P50}
	}
	c.Legend.Add("min to max", c.area(outer, faded(blue, 0x38)))
	c.Legend.Add("5% to 95%", c.area(inner, faded(blue, 0x78)))
	c.Legend.Add("median", c.line(median, blue, 1))
	c.Legend.YOffs = 16
	return c.finish(caption)
}
