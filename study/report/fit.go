package report

import (
	"cmp"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/study"
)

// WriteFit writes the page for a fit of a network. The name is that of its file.
func WriteFit(w io.Writer, name string, data *network.Network, fitted *study.Fitted) error {
	const pathsDrawn = 4
	model, frequency := fitted.Model.Sample(data.Freq), label{"Frequency", "Hz"}
	var figures []*canvas
	paths := data.Topology().MainPaths(data.Ports)
	for _, path := range paths[:min(len(paths), pathsDrawn)] {
		c := newCanvas(path.Name, frequency, label{"Magnitude", "dB"})
		decibels := func(at func(i int) complex128) plotter.XYs {
			return envelope(points(data.Freq, func(i int) float64 { return max(network.Decibels(at(i)), -140) }))
		}
		c.key("error", c.line(decibels(func(i int) complex128 { return model.Along(path, i) - data.Along(path, i) }), faded(black, 0x70), 0.6))
		c.key("file", c.line(decibels(func(i int) complex128 { return data.Along(path, i) }), faded(vermilion, 0xb0), 2.2))
		c.key("subcircuit", c.line(decibels(func(i int) complex128 { return model.Along(path, i) }), blue, 0.8))
		c.Caption = "The error is the magnitude of the complex difference, so it counts the phase too."
		pad(&c.Y, 0.03)
		figures = append(figures, c.finish())
	}
	gain, work := newCanvas("Largest singular value", frequency, label{name: "Gain"}), cmat.NewWork(data.Ports)
	gain.key("file", gain.line(envelope(points(data.Freq, func(i int) float64 { return work.Gain(data.Matrix(i)) })), faded(vermilion, 0xb0), 2.2))
	gain.key("subcircuit", gain.line(envelope(points(data.Freq, func(i int) float64 { return work.Gain(model.Matrix(i)) })), blue, 0.8))
	gain.Caption = "A passive network stays at or under 1."
	pad(&gain.Y, 0.03)
	gain.limit(&gain.Y, 1)

	poles := newCanvas("Poles", frequency, label{name: "Damping"})
	var at plotter.XYs
	for _, p := range fitted.Model.Poles {
		if f := imag(p) / (2 * math.Pi); f < 2*data.Top() {
			at = append(at, plotter.XY{X: f, Y: math.Log10(-real(p) / (2 * math.Pi))})
		}
	}
	poles.marks(at, blue, draw.CrossGlyph{}, 2.5)
	poles.Y.Tick.Marker, poles.Caption = decades(hertz), "Those up to twice the top of the band. A pair appears once."
	pad(&poles.Y, 0.05)
	return pages.ExecuteTemplate(w, "fit.html", struct {
		*study.Fitted
		Name    string
		Data    *network.Network
		Figures []*canvas
	}{fitted, name, data, append(figures, gain.finish(), poles.finish())})
}

// envelope thins a long curve, and keeps the lowest and the highest point of each stretch.
func envelope(all plotter.XYs) (kept plotter.XYs) {
	const stretches = 600
	if len(all) <= 2*stretches {
		return all
	}
	for stretch := range slices.Chunk(all, len(all)/stretches+1) {
		byHeight := func(a, b plotter.XY) int { return cmp.Compare(a.Y, b.Y) }
		first, second := slices.MinFunc(stretch, byHeight), slices.MaxFunc(stretch, byHeight)
		if first.X > second.X {
			first, second = second, first
		}
		kept = append(kept, first, second)
	}
	return kept
}
