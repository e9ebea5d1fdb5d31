package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sgen/sgen/internal/quantity"
)

// Colours from the palette of Okabe and Ito, which colour-blind readers can tell apart.
// Blue is what sgen made, vermilion is the user's own data, and black dashes are limits.
var (
	blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	black     = color.NRGBA{0x1b, 0x1b, 0x1b, 0xff}
	dashes    = []vg.Length{4, 2.5}
)

func faded(c color.NRGBA, alpha uint8) color.NRGBA {
	c.A = alpha
	return c
}

// canvas is a figure in the page's style. It keeps its first error until it is drawn.
type canvas struct {
	*plot.Plot
	Caption        string
	xLabel, yLabel label
	keys           []key
	err            error
}

// key is an entry of the legend, which stands in a row above the data so that it hides none.
type key struct {
	name string
	plot.Thumbnailer
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// label names an axis. One with a unit gets an SI prefix that suits its range.
type label struct{ name, unit string }

func newCanvas(title string, x, y label) *canvas {
	c := &canvas{Plot: plot.New(), xLabel: x, yLabel: y}
	c.Title.Text, c.Title.TextStyle.Font, c.Title.Padding = title, sans(13), 22
	c.X.Tick.Marker, c.Y.Tick.Marker, c.X.Padding, c.Y.Padding = nil, nil, 2, 2
	for _, axis := range []*plot.Axis{&c.X, &c.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding = sans(11), sans(10), 4
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xe4}, color.Gray{0xe4}
	c.Add(grid)
	return c
}

func (c *canvas) key(name string, mark plot.Thumbnailer) { c.keys = append(c.keys, key{name, mark}) }

// points pairs each x with a value.
func points(x []float64, y func(i int) float64) plotter.XYs {
	all := make(plotter.XYs, len(x))
	for i := range all {
		all[i] = plotter.XY{X: x[i], Y: y(i)}
	}
	return all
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

func (c *canvas) dashed(points plotter.XYs, colour color.Color, width vg.Length) *plotter.Line {
	line := c.line(points, colour, width)
	line.Dashes = dashes
	return line
}

func (c *canvas) marks(points plotter.XYs, colour color.Color, shape draw.GlyphDrawer, radius vg.Length) *plotter.Scatter {
	scatter, err := plotter.NewScatter(points)
	if err != nil {
		c.err = err
		return &plotter.Scatter{}
	}
	scatter.GlyphStyle = draw.GlyphStyle{Color: colour, Shape: shape, Radius: radius}
	c.Add(scatter)
	return scatter
}

func (c *canvas) dots(points plotter.XYs, colour color.Color) {
	c.marks(points, colour, draw.CircleGlyph{}, 2.5)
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

// between fills the room between two curves.
func (c *canvas) between(x []float64, low, high func(i int) float64, colour color.Color) *plotter.Polygon {
	back := points(x, high)
	slices.Reverse(back)
	return c.area(append(points(x, low), back...), colour)
}

// pad widens an axis by a share of its range on either side. One with no range gets some.
func pad(axis *plot.Axis, share float64) {
	room := max(share*(axis.Max-axis.Min), 1e-5*math.Abs(axis.Max), 1e-15)
	axis.Min, axis.Max = axis.Min-room, axis.Max+room
}

// limit draws a level across the other axis, unless that would leave the data too little room; the caption then says so.
func (c *canvas) limit(axis *plot.Axis, level float64) {
	name := c.yLabel
	if axis == &c.X {
		name = c.xLabel
	}
	if reach := 3 * (axis.Max - axis.Min); level < axis.Min-reach || level > axis.Max+reach {
		c.Caption += " The limit of " + quantity.Format(level, name.unit) + " is off this scale."
		return
	}
	if room := 0.03 * (axis.Max - axis.Min); level < axis.Min+room || level > axis.Max-room {
		axis.Min, axis.Max = min(axis.Min, level-room), max(axis.Max, level+room)
	}
	r := rule{level, axis == &c.X}
	if c.Add(r); !slices.ContainsFunc(c.keys, func(k key) bool { return k.name == "limit" }) {
		c.key("limit", r)
	}
}

// rule is a dashed line from one edge of the plot to the other.
type rule struct {
	level    float64
	vertical bool
}

var ruleStyle = draw.LineStyle{Color: black, Width: 1.2, Dashes: dashes}

func (r rule) Plot(area draw.Canvas, p *plot.Plot) {
	if x, y := p.Transforms(&area); r.vertical {
		area.StrokeLine2(ruleStyle, x(r.level), area.Min.Y, x(r.level), area.Max.Y)
	} else {
		area.StrokeLine2(ruleStyle, area.Min.X, y(r.level), area.Max.X, y(r.level))
	}
}

func (rule) Thumbnail(area *draw.Canvas) {
	area.StrokeLine2(ruleStyle, area.Min.X, area.Center().Y, area.Max.X, area.Center().Y)
}
