package report

import (
	"fmt"
	"io"

	"github.com/sgen/sgen/study"
)

// WriteValidation writes the page for a validation.
func WriteValidation(w io.Writer, v *study.Validated) error {
	return pages.ExecuteTemplate(w, "validation.html", struct {
		*study.Validated
		Figures []*canvas
	}{v, validationFigures(v)})
}

// SaveValidationFigures is SaveFigures for a validation.
func SaveValidationFigures(dir string, v *study.Validated) ([]string, error) {
	return save(dir, validationFigures(v))
}

func validationFigures(v *study.Validated) []*canvas {
	const pathsDrawn = 3
	figures := []*canvas{trainingCurve("Distance against training units", v.Curve)}
	for _, path := range v.Paths[:min(len(v.Paths), pathsDrawn)] {
		figures = append(figures, overFrequency(path, "Energy distance", func(d study.Distances) study.Rivals { return d.Energy }),
			overFrequency(path, "Cramér-von Mises", func(d study.Distances) study.Rivals { return d.CramerVonMises }))
	}
	return figures
}

func trainingCurve(title string, curve []study.CurvePoint) *canvas {
	c := newCanvas(title, label{name: "Training units"}, label{name: "Energy distance / spread"})
	var units []float64
	for _, p := range curve {
		units = append(units, float64(p.Units))
	}
	model, files := points(units, func(i int) float64 { return curve[i].Model }), points(units, func(i int) float64 { return curve[i].Files })
	c.key("files", c.dashed(files, vermilion, 1.2))
	c.key("model", c.line(model, blue, 1.5))
	c.dots(files, vermilion)
	c.dots(model, blue)
	c.X.Min, c.Y.Min, c.X.Max, c.Y.Max = 0, 0, 1.05*c.X.Max, 1.1*c.Y.Max
	c.Caption = "The distance to the whole population. Where the model's curve lies under the files', it adds something; while it still falls, more units would help."
	return c.finish()
}

func overFrequency(path study.PathDistances, statistic string, pick func(study.Distances) study.Rivals) *canvas {
	c := newCanvas(path.Name+": "+statistic, label{"Frequency", "Hz"}, label{name: statistic})
	for i, distances := range [][]study.Distances{path.Magnitude, path.Phase} {
		colour, name := blue, "magnitude"
		if i > 0 {
			colour, name = vermilion, "phase"
		}
		c.dashed(points(path.Freq, func(i int) float64 { return pick(distances[i]).Files }), faded(colour, 0x90), 0.9)
		c.key(name, c.line(points(path.Freq, func(i int) float64 { return pick(distances[i]).Model }), colour, 1.3))
	}
	c.Y.Min, c.Y.Max = 0, max(1.05*c.Y.Max, 1e-3)
	c.Caption = fmt.Sprintf("%s against the held-out units: solid for the model's samples, dashed for its training files. Lower is closer.", statistic)
	return c.finish()
}
