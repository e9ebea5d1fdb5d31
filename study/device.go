package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/network/line"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/synth"
)

// MaxBlocks is the most that a link has.
const MaxBlocks = 64

// device is what a job draws: one source, or a chain of blocks.
type device struct {
	parts    []*part
	groups   int        // independent draws in a sample
	whole    synth.Info // the ports, the band and the paths
	freq     []float64
	ngspice  *sim.Ngspice // for the S-parameters of subcircuits; may be nil
	warnings []string
}

// isPlain reports a device of one source, whose samples keep that source's own ports.
func (d *device) isPlain() bool {
	p := d.parts[0]
	return len(d.parts) == 1 && p.Source != nil && p.Ports == nil && !p.Flip
}

// newDevice checks that the blocks make a link. It trains and fits nothing.
func newDevice(ctx context.Context, blocks []Block, settings Settings) (*device, error) {
	if len(blocks) > MaxBlocks {
		return nil, fault.Input(fmt.Sprintf("a link has at most %d blocks", MaxBlocks))
	}
	d, rate := &device{}, 1e9
	if settings.Bench != nil {
		rate = settings.Bench.WithDefaults().Rate
	}
	if d.ngspice, _ = settings.Engine.(*sim.Ngspice); d.ngspice == nil {
		d.ngspice, _ = sim.FindNgspice()
	}
	for _, block := range blocks {
		d.parts = append(d.parts, &part{Block: block, group: -1})
	}
	for i, p := range d.parts {
		err := p.describe(ctx, d.ngspice, rate)
		if p.Subcircuit != nil && settings.Bench != nil && settings.Engine.Name() != "ngspice" {
			err = fault.Input("the built-in engine cannot run a SPICE subcircuit; use ngspice, or give the block as a Touchstone file")
		}
		if err == nil && i > 0 && p.info.Ports != d.parts[0].info.Ports {
			err = fault.Input(fmt.Sprintf("its ports do not meet those of the block before: it has %d, and %s has %d", p.info.Ports, textfile.Excerpt(d.parts[i-1].Name), d.parts[0].info.Ports))
		}
		if err == nil && !d.isPlain() {
			err = p.orient()
		}
		if err = cmp.Or(err, d.assignDraw(i)); err != nil {
			return nil, p.explain(err)
		}
	}
	if d.groups == 0 {
		d.warnings = append(d.warnings, "no block varies, so every sample is the same")
	}
	if d.whole, d.freq = d.parts[0].info, d.parts[0].freq; d.isPlain() {
		return d, nil
	}
	d.findPaths()
	return d, d.findBand()
}

func (d *device) assignDraw(i int) error {
	p := d.parts[i]
	named := func(name string) int {
		return slices.IndexFunc(d.parts[:i], func(q *part) bool { return q.Name == name })
	}
	switch shared := named(p.Share); {
	case named(p.Name) >= 0:
		return fault.Input("an earlier block has this name")
	case p.Share != "" && shared < 0:
		return fault.Input("it is to share the draw of " + textfile.Excerpt(p.Share) + ", and no earlier block has that name")
	case p.Share != "" && (p.Source == nil || p.Source != d.parts[shared].Source):
		return fault.Input("it can share the draw of " + textfile.Excerpt(p.Share) + " only if both have the same input, trained the same way")
	case p.Share != "":
		p.group = d.parts[shared].group
	case !p.isFixed():
		p.group, d.groups = d.groups, d.groups+1
	}
	return nil
}

// findPaths follows each conductor through the blocks.
func (d *device) findPaths() {
	n := len(d.parts[0].order) / 2
	d.whole = synth.Info{Ports: 2 * n}
	for conductor := range n {
		path, at := network.Line{Near: conductor + 1, Strength: 1}, conductor
		for _, p := range d.parts {
			lines, port := p.info.Topology.Lines, p.order[at]
			if k := slices.IndexFunc(lines, func(l network.Line) bool { return l.Near == port || l.Far == port }); k >= 0 {
				path.Strength, path.Delay = path.Strength*lines[k].Strength, path.Delay+lines[k].Delay
				at = slices.Index(p.order, lines[k].Near+lines[k].Far-port) % n
			}
		}
		path.Far = n + at + 1
		d.whole.Topology.Lines = append(d.whole.Topology.Lines, path)
	}
	var paired *part
	for _, p := range d.parts {
		if pairs := p.pairs(); paired == nil && pairs != nil {
			paired, d.whole.Topology.Pairs = p, pairs
		} else if pairs != nil && slices.ContainsFunc(pairs, func(pair [2]int) bool {
			return slices.ContainsFunc(paired.pairs(), func(own [2]int) bool {
				return (own[0] == pair[0]) != (own[1] == pair[1]) || own[0] == pair[1] || own[1] == pair[0]
			})
		}) {
			d.warnings = append(d.warnings, fmt.Sprintf("the pairs of block %s (%s) do not meet those of %s (%s); set ports if that is not meant",
				textfile.Excerpt(p.Name), p.info.Topology, textfile.Excerpt(paired.Name), paired.info.Topology))
		}
	}
}

// findBand takes what all blocks cover, on the finest grid among them.
func (d *device) findBand() error {
	w, widest := &d.whole, 0.0
	w.Top, w.HasDC, d.freq = math.Inf(1), true, nil
	var narrowest *part
	for _, p := range d.parts {
		w.Low, w.HasDC, w.DCDoubt, widest = max(w.Low, p.info.Low), w.HasDC && p.info.HasDC, w.DCDoubt+p.info.DCDoubt, max(widest, p.info.Top)
		if p.freq != nil && p.info.Top < w.Top {
			w.Top, narrowest = p.info.Top, p
		}
	}
	for _, free := range []bool{false, true} { // a line with no table has a grid only for want of another
		for _, p := range d.parts {
			grid := slices.DeleteFunc(slices.Clone(p.freq), func(f float64) bool { return f < w.Low*(1-1e-6) || f > w.Top*(1+1e-6) })
			if p.hasFreeGrid() == free && len(grid) > len(d.freq) {
				d.freq = grid
			}
		}
		if len(d.freq) > 1 {
			break
		}
	}
	if narrowest == nil {
		d.freq = evenGrid(line.DefaultTop, 401)
	} else if len(d.freq) < 2 {
		return narrowest.explain(fault.Input(fmt.Sprintf("it ends at %s, and another block starts at %s, so the link has no band", hertz(w.Top), hertz(w.Low))))
	} else if w.Top < 0.8*widest {
		d.warnings = append(d.warnings, fmt.Sprintf("block %s ends at %s, and others reach %s; the link is known only as far as the lowest",
			textfile.Excerpt(narrowest.Name), hertz(w.Top), hertz(widest)))
	}
	w.Points = len(d.freq)
	return nil
}

func (p *part) hasFreeGrid() bool {
	return p.Source != nil && len(p.Source.Units) > 0 && p.Source.Units[0].Line != nil && p.Source.Units[0].Line.Freq == nil
}

// announce says what the device is.
func (d *device) announce(note func(string)) {
	for _, p := range d.parts {
		text := fmt.Sprintf("%d units, %d ports, %d points from %s to %s", len(p.info.Units), p.info.Ports, p.info.Points, hertz(p.info.Low), hertz(p.info.Top))
		if p.Source == nil {
			text = fmt.Sprintf("a subcircuit of %d ports", p.info.Ports)
		} else if p.isFixed() {
			text = "fixed" + text[len("1 units"):]
		}
		if p.Length > 0 {
			text += ", " + quantity.Format(p.Length, "m") + " long"
		}
		if n := len(p.order) / 2; n > 0 {
			text += fmt.Sprintf("; near ends %s, far ends %s", network.PortList(p.order[:n]), network.PortList(p.order[n:]))
		}
		if p.Name != "" {
			text = "block " + textfile.Excerpt(p.Name) + ": " + text
		}
		note(text)
	}
	note(d.whole.Topology.String())
}

func (d *device) hasSubcircuit() bool {
	return slices.ContainsFunc(d.parts, func(p *part) bool { return p.Subcircuit != nil })
}

func (d *device) allWarnings() (warnings []string) {
	for i, p := range d.parts {
		if !slices.ContainsFunc(d.parts[:i], func(q *part) bool {
			return p.Source != nil && q.Source == p.Source && slices.Equal(q.info.Warnings, p.info.Warnings)
		}) {
			warnings = append(warnings, p.warnings()...)
		}
	}
	return append(warnings, d.warnings...)
}

// with returns a copy whose parts have been changed.
func (d *device) with(change func(p *part) error) (*device, error) {
	other := *d
	other.parts = nil
	for _, p := range d.parts {
		changed := *p
		if err := change(&changed); err != nil {
			return nil, p.explain(err)
		}
		other.parts = append(other.parts, &changed)
	}
	return &other, nil
}
