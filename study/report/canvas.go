package report

import (
	"bytes"
	"encoding/base64"
	"html/template"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/sgen/sgen/internal/quantity"
)

// Colours from the palette of Okabe and Ito, which colour-blind readers can tell apart.
var (
	blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
)

func faded(c color.NRGBA, alpha uint8) color.NRGBA {
	c.A = alpha
	return c
}

type figure struct {
	Title, Caption string
	Image          template.URL
}

// canvas is a plot in the page's style. It keeps its first error for finish.
type canvas struct {
	*plot.Plot
	xLabel, yLabel label
	err            error
}

// label names an axis. One with a unit gets an SI prefix that suits its range.
type label struct{ name, unit string }

func newCanvas(title string, x, y label) *canvas {
	c := &canvas{Plot: plot.New(), xLabel: x, yLabel: y}
	sans := func(size vg.Length) font.Font { return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size} }
	c.Title.Text, c.Title.TextStyle.Font, c.Title.Padding = title, sans(13), 6
	c.Legend.TextStyle.Font = sans(10)
	for _, axis := range []*plot.Axis{&c.X, &c.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding = sans(11), sans(10), 4
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xe4}, color.Gray{0xe4}
	c.Add(grid)
	return c
}

func (c *canvas) line(points plotter.XYs, colour color.Color, width vg.Length) *plotter.Line {
	line, err := plotter.NewLine(points)
	if err != nil {
		c.err = err
		return &plotter.Line{}
	}
	line.Color, line.Width = colour, width
	c.Add(line)
	return line
}

func (c *canvas) dots(points plotter.XYs, colour color.Color) {
	scatter, err := plotter.NewScatter(points)
	if err != nil {
		c.err = err
		return
	}
	scatter.Color, scatter.Shape = colour, draw.CircleGlyph{}
	c.Add(scatter)
}

func (c *canvas) area(outline plotter.XYs, colour color.Color) *plotter.Polygon {
	polygon, err := plotter.NewPolygon(outline)
	if err != nil {
		c.err = err
		return &plotter.Polygon{}
	}
	polygon.Color, polygon.Width = colour, 0
	c.Add(polygon)
	return polygon
}

// scale labels an axis with round ticks in engineering units.
func (l label) scale(axis *plot.Axis) {
	prefix, size := "", 1.0
	axis.Label.Text = l.name
	if l.unit != "" {
		prefix, size = quantity.Prefix(max(math.Abs(axis.Min), math.Abs(axis.Max)) / 2)
		axis.Label.Text += " (" + prefix + l.unit + ")"
	}
	axis.Tick.Marker = plot.TickerFunc(func(low, high float64) (ticks []plot.Tick) {
		step := math.Pow10(int(math.Floor(math.Log10((high - low) / 7))))
		for _, factor := range []float64{2, 2.5, 2} {
			if (high-low)/step > 7 {
				step *= factor
			}
		}
		for k := math.Ceil(low / step); k*step <= high && len(ticks) < 10; k++ {
			ticks = append(ticks, plot.Tick{Value: k * step, Label: strconv.FormatFloat(k*step/size+0, 'g', 10, 64)})
		}
		return ticks
	})
}

func (c *canvas) finish(caption string) (figure, error) {
	if c.err != nil {
		return figure{}, c.err
	}
	c.xLabel.scale(&c.X)
	c.yLabel.scale(&c.Y)
	image := vgsvg.New(380, 250)
	c.Draw(draw.Crop(draw.New(image), 0, -12, 0, -2))
	var svg bytes.Buffer
	if _, err := image.WriteTo(&svg); err != nil {
		return figure{}, err
	}
	// Most systems lack the font that the layout was measured in, but have one of the same widths.
	text := bytes.ReplaceAll(svg.Bytes(), []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif"))
	return figure{c.Title.Text, caption, template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(text))}, nil
}
