package report

import (
	"bytes"
	"encoding/base64"
	"html/template"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/sgen/sgen/internal/atomicfile"
	"github.com/sgen/sgen/internal/quantity"
)

const width, height = 380, 260 // points

// scale labels an axis, and unless it has ticks of its own gives it round ones in engineering units.
func (l label) scale(axis *plot.Axis) {
	if axis.Label.Text = l.name; axis.Tick.Marker != nil {
		return
	}
	prefix, size := quantity.Prefix(max(math.Abs(axis.Min), math.Abs(axis.Max)) / 2)
	if !slices.Contains([]string{"V", "s", "Hz", "m", "Bd"}, l.unit) {
		prefix, size = "", 1
	}
	if l.unit != "" {
		axis.Label.Text += " (" + prefix + l.unit + ")"
	}
	axis.Tick.Marker = plot.TickerFunc(func(low, high float64) (ticks []plot.Tick) {
		step := math.Pow10(int(math.Floor(math.Log10((high - low) / 7))))
		for _, factor := range []float64{2, 2.5, 2} {
			if (high-low)/step > 7 {
				step *= factor
			}
		}
		for k := math.Ceil(low/step - 1e-9); k*step <= high+1e-9*step && len(ticks) < 10; k++ {
			ticks = append(ticks, plot.Tick{Value: k * step, Label: strconv.FormatFloat(k*step/size+0, 'g', 10, 64)})
		}
		return ticks
	})
}

// decades returns ticks for an axis of logarithms to base 10.
func decades(name func(value float64) string) plot.Ticker {
	return plot.TickerFunc(func(low, high float64) (ticks []plot.Tick) {
		multiples, every := []float64{1, 2, 5}, math.Ceil((high-low)/7)
		if high-low > 2 {
			multiples = multiples[:1]
		}
		for power := every * math.Floor(low/every); power <= high; power += every {
			for _, multiple := range multiples {
				if at := power + math.Log10(multiple); at >= low-1e-9 && at <= high+1e-9 {
					ticks = append(ticks, plot.Tick{Value: at, Label: name(math.Pow(10, at))})
				}
			}
		}
		return ticks
	})
}

// finish fixes the axes. Nothing is to be added after it.
func (c *canvas) finish() *canvas {
	for axis, l := range map[*plot.Axis]label{&c.X: c.xLabel, &c.Y: c.yLabel} {
		if !(axis.Max > axis.Min) {
			axis.Min, axis.Max = min(axis.Min, 0), max(axis.Max, 1)
		}
		l.scale(axis)
	}
	return c
}

func (c *canvas) draw(on vg.CanvasSizer) {
	const mark, gap, top = 16, 10, 27
	whole := draw.New(on)
	c.Draw(draw.Crop(whole, 0, -14, 0, -2))
	style := text.Style{Color: black, Font: sans(10), Handler: c.TextHandler, YAlign: draw.YCenter}
	x, y := vg.Length(width+gap)/2, vg.Length(height-top)
	for _, k := range c.keys {
		x -= (mark + 3 + style.Width(k.name) + gap) / 2
	}
	for _, k := range c.keys {
		k.Thumbnail(&draw.Canvas{Canvas: on, Rectangle: vg.Rectangle{Min: vg.Point{X: x, Y: y - 4}, Max: vg.Point{X: x + mark, Y: y + 4}}})
		whole.FillText(style, vg.Point{X: x + mark + 3, Y: y - 1}, k.name)
		x += mark + 3 + style.Width(k.name) + gap
	}
}

// Most systems lack the font that the layout was measured in, but have one of the same widths. And a picture must fill its axes.
var mendSVG = strings.NewReplacer("font-family:Liberation Sans", "font-family:Liberation Sans,Arial,Helvetica,sans-serif", "<image ", `<image preserveAspectRatio="none" `)

func (c *canvas) writeSVG(w io.Writer) error {
	if c.err != nil {
		return c.err
	}
	var svg bytes.Buffer
	image := vgsvg.New(width, height)
	c.draw(image)
	_, err := image.WriteTo(&svg)
	if err == nil {
		_, err = mendSVG.WriteString(w, svg.String())
	}
	return err
}

func (c *canvas) writePNG(w io.Writer) error {
	image := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(216))
	c.draw(image)
	_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
	return err
}

// Image returns the figure as the page holds it.
func (c *canvas) Image() (template.URL, error) {
	var svg bytes.Buffer
	err := c.writeSVG(&svg)
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg.Bytes())), err
}

var notInFileName = regexp.MustCompile(`[^a-z0-9]+`)

// File returns the figure's name as a file, without an extension.
func (c *canvas) File() string {
	return strings.Trim(notInFileName.ReplaceAllString(strings.ReplaceAll(strings.ToLower(c.Title.Text), "é", "e"), "-"), "-")
}

func save(dir string, figures []*canvas) (files []string, err error) {
	for _, c := range figures {
		stem := filepath.Join(dir, c.File())
		if err = atomicfile.Write(stem+".svg", c.writeSVG); err == nil {
			err = atomicfile.Write(stem+".png", c.writePNG)
		}
		if err != nil {
			return nil, err
		}
		files = append(files, stem+".svg", stem+".png")
	}
	return files, nil
}
