package report

import (
	"fmt"
	"io"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/sgen/sgen/study"
)

// WriteValidation writes the page for a validation.
func WriteValidation(w io.Writer, v *study.Validated) error {
	const pathsDrawn = 3
	drawn, err := trainingCurve(v.Curve)
	figures := []figure{drawn}
	for _, path := range v.Paths[:min(len(v.Paths), pathsDrawn)] {
		for _, statistic := range []string{"Energy distance", "Cramér-von Mises"} {
			if err == nil {
				drawn, err = overFrequency(path, statistic)
				figures = append(figures, drawn)
			}
		}
	}
	if err != nil {
		return err
	}
	return page.ExecuteTemplate(w, "validation.html", struct {
		*study.Validated
		Figures []figure
	}{v, figures})
}

var dashes = []vg.Length{4, 2.5}

func trainingCurve(curve []study.CurvePoint) (figure, error) {
	c := newCanvas("Distance against training units", label{name: "Training units"}, label{name: "Energy distance / spread"})
	var model, files plotter.XYs
	for _, p := range curve {
		model, files = append(model, plotter.XY{X: float64(p.Units), Y: p.Model}), append(files, plotter.XY{X: float64(p.Units), Y: p.Files})
	}
	replay := c.line(files, vermilion, 1.2)
	replay.Dashes = dashes
	c.Legend.Add("files", replay)
	c.Legend.Add("model", c.line(model, blue, 1.5))
	c.dots(files, vermilion)
	c.dots(model, blue)
	c.Legend.Top, c.X.Min, c.Y.Min, c.X.Max, c.Y.Max = true, 0, 0, 1.05*c.X.Max, 1.1*c.Y.Max
	return c.finish("The distance to the whole population. Where the model's curve lies under the files', it adds something; while it still falls, more units would help.")
}

func overFrequency(path study.PathDistances, statistic string) (figure, error) {
	c := newCanvas(path.Name, label{"Frequency", "Hz"}, label{name: statistic})
	for i, distances := range [][]study.Distances{path.Magnitude, path.Phase} {
		var model, files plotter.XYs
		for point, d := range distances {
			rivals := d.Energy
			if statistic != "Energy distance" {
				rivals = d.CramerVonMises
			}
			model, files = append(model, plotter.XY{X: path.Freq[point], Y: rivals.Model}), append(files, plotter.XY{X: path.Freq[point], Y: rivals.Files})
		}
		colour, name := blue, "magnitude"
		if i > 0 {
			colour, name = vermilion, "phase"
		}
		c.line(files, faded(colour, 0x90), 0.9).Dashes = dashes
		c.Legend.Add(name, c.line(model, colour, 1.3))
	}
	c.Legend.Top, c.Y.Min, c.Y.Max = true, 0, max(1.3*c.Y.Max, 1e-3)
	return c.finish(fmt.Sprintf("%s against the held-out units: solid for the model's samples, dashed for its training files. Lower is closer.", statistic))
}
