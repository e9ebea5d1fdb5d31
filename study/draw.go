package study

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/sobol"
	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/rational"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/synth"
)

// modelPath returns where the model of part i is kept. Blocks of one source have one file.
func (d *device) modelPath(i int) string {
	if len(d.parts) == 1 {
		return modelFile
	}
	first := slices.IndexFunc(d.parts, func(p *part) bool { return p.Source == d.parts[i].Source })
	return filepath.Join(modelDir, fmt.Sprintf("block_%d.sgen", first+1))
}

// train gives every part its model, and each source is trained once. An earlier attempt at the job may have left the models.
func (d *device) train(ctx context.Context, folder *folder, note func(string)) error {
	trained := map[*Source]*synth.Model{}
	for i, p := range d.parts {
		label := ""
		if p.Name != "" {
			label = fmt.Sprintf("block %q: ", p.Name)
		}
		var err error
		if !p.isFixed() && trained[p.Source] == nil {
			trained[p.Source], err = p.Source.trainOnce(ctx, folder, d.modelPath(i), func(text string) { note(label + text) })
		}
		if p.model = trained[p.Source]; err == nil {
			err = p.settle(ctx, d.parts[:i])
		}
		if err != nil {
			return p.explain(err)
		}
		if p.fixed != nil {
			note(fmt.Sprintf("%sorder %d; RMS fit error %.1e", label, p.info.Order, p.info.FitError))
		}
	}
	if p := d.parts[0]; d.isPlain() && p.model != nil {
		d.freq = p.model.Frequencies()
	}
	return nil
}

// settle brings a part to its length, or fits it if it is fixed. It takes over the work of a part that is just the same.
func (p *part) settle(ctx context.Context, others []*part) (err error) {
	own := slices.DeleteFunc(slices.Clone(p.info.Warnings), func(w string) bool { return w != crossOver(p.info.Topology) })
	if i := slices.IndexFunc(others, func(q *part) bool { return q.Source == p.Source && q.Length == p.Length }); p.Source == nil {
		return nil
	} else if i >= 0 {
		p.model, p.fixed, p.info = others[i].model, others[i].fixed, others[i].info
	} else if p.isFixed() {
		err = p.fitOne(ctx)
	} else if p.Length > 0 {
		p.model, err = p.model.AtLength(ctx, p.Length)
	}
	if err == nil && p.model != nil {
		p.info = p.model.Info()
	}
	p.info.Warnings = slices.Compact(slices.Concat(p.info.Warnings, own))
	return err
}

func (d *device) writeModels(folder *folder) error {
	for i, p := range d.parts {
		path := d.modelPath(i)
		if p.model == nil || folder.isInput(path) || slices.ContainsFunc(d.parts[:i], func(q *part) bool { return q.Source == p.Source }) {
			continue
		}
		if err := folder.write(path, p.model.Write); err != nil {
			return err
		}
	}
	return nil
}

// drawGroup sets the models of the parts that take one draw. Each stream is a sequence of draws that is independent of all others.
func (d *device) drawGroup(ctx context.Context, group, stream int, seed uint64, sample int, models []*rational.Model) (synth.Tally, error) {
	var members []int
	var sources []*synth.Model
	for i, p := range d.parts {
		if p.group == group {
			members, sources = append(members, i), append(sources, p.model)
		}
	}
	const golden = 0x9e3779b97f4a7c15
	offset := uint64(stream) * golden
	samples, err := synth.DrawShared(ctx, sources, seed+offset, 1+sobol.Shuffle(offset*(2*seed+1), sample-1))
	if err != nil {
		return synth.Tally{}, d.parts[members[0]].explain(fmt.Errorf("sample %d: %w", sample, err))
	}
	for k, i := range members {
		models[i] = samples[k].Model
	}
	return samples[0].Tally, nil
}

// drawModels returns a model for each part but the subcircuits. A draw that any block rejects counts as one of the link.
func (d *device) drawModels(ctx context.Context, seed uint64, sample int) ([]*rational.Model, synth.Tally, error) {
	models, total := make([]*rational.Model, len(d.parts)), synth.Tally{Drawn: 1}
	for i, p := range d.parts {
		models[i] = p.fixed
	}
	for group := range d.groups {
		tally, err := d.drawGroup(ctx, group, group, seed, sample, models)
		if err != nil {
			return nil, total, err
		}
		total.Add(tally)
		total.Drawn, total.Repaired = total.Drawn-1, min(total.Repaired, 1)
	}
	return models, total, nil
}

func (d *device) circuit(models []*rational.Model) sim.Circuit {
	if d.isPlain() {
		return sim.Circuit{Model: models[0]}
	}
	link := &netlist.Link{}
	for i, p := range d.parts {
		link.Blocks = append(link.Blocks, netlist.Block{Name: p.Name, Model: models[i], Subcircuit: p.Subcircuit, Order: p.order})
	}
	return sim.Circuit{Link: link}
}

func (d *device) draw(ctx context.Context, seed uint64, sample int) (sim.Circuit, synth.Tally, error) {
	models, tally, err := d.drawModels(ctx, seed, sample)
	if err != nil {
		return sim.Circuit{}, tally, err
	}
	return d.circuit(models), tally, nil
}

func evenGrid(top float64, points int) []float64 { return floats.Span(make([]float64, points), 0, top) }

// sweepSubcircuits finds the S-parameters of the subcircuits on the link's grid, or says why the link has none.
func (d *device) sweepSubcircuits(ctx context.Context) (err error) {
	for _, p := range d.parts {
		switch {
		case p.Subcircuit == nil || p.swept != nil:
		case p.Subcircuit.Nonlinear != "":
			return p.explain(fault.Input("it may not be linear, so the link has no S-parameters"))
		case d.ngspice == nil:
			return p.explain(fault.Input("its S-parameters need ngspice, which is not on the PATH"))
		default:
			if p.swept, err = d.ngspice.SweepAt(ctx, p.Subcircuit, d.freq); err != nil {
				return p.explain(err)
			}
		}
	}
	return nil
}

// network returns a sample's S-parameters at some of the device's frequencies.
func (d *device) network(c sim.Circuit, freq []float64) (*network.Network, error) {
	if c.Link == nil {
		return c.Model.Sample(freq), nil
	}
	networks := make([]*network.Network, len(d.parts))
	for i, block := range c.Link.Blocks {
		if block.Model != nil {
			networks[i] = block.Model.Sample(freq)
		} else {
			networks[i] = d.parts[i].swept.Resample(freq)
		}
		var err error
		if networks[i], err = networks[i].Reorder(block.Order); err != nil {
			return nil, err
		}
	}
	return network.Cascade(networks[0], networks[1:]...)
}
