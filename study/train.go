package study

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/sgen/sgen/synth"
)

// modelPath returns where the model of part i is kept. Blocks of one source have one file.
func (d *device) modelPath(i int) string {
	if d.Aggressor > 0 {
		return filepath.Join(modelDir, fmt.Sprintf("crosstalk_%d.sgen", d.Aggressor))
	} else if len(d.Parts) == 1 {
		return modelFile
	}
	return filepath.Join(modelDir, fmt.Sprintf("block_%d.sgen", d.Parts[i].Twin+1))
}

// train gives every part its model, and each source is trained once. An earlier attempt at the job may have left the models.
func (d *device) train(ctx context.Context, folder *folder, note func(string)) error {
	trained := map[*Source]*synth.Model{}
	for i, p := range d.Parts {
		label := p.label()
		var err error
		if !p.isFixed() && trained[p.given.Source] == nil {
			trained[p.given.Source], err = p.given.Source.trainOnce(ctx, folder, d.modelPath(i), func(text string) { note(label + text) })
		}
		if p.model = trained[p.given.Source]; err == nil {
			err = p.settle(ctx, d.Parts[:i])
		}
		if err != nil {
			return p.explain(err)
		}
		if p.Fixed != nil {
			note(fmt.Sprintf("%sorder %d; RMS fit error %.1e", label, p.Info.Order, p.Info.FitError))
		}
	}
	if p := d.Parts[0]; d.Plain && p.model != nil {
		d.Freq = p.model.Frequencies()
	}
	return nil
}

// settle brings a part to its length, or fits it if it is fixed. It takes over the work of a part that is just the same.
func (p *part) settle(ctx context.Context, others []*part) (err error) {
	own := slices.DeleteFunc(slices.Clone(p.Info.Warnings), func(w string) bool { return w != crossOver(p.Info.Topology) })
	if i := slices.IndexFunc(others, func(q *part) bool { return q.Twin == p.Twin && q.Length == p.Length }); p.given.Source == nil {
		return nil
	} else if i >= 0 {
		p.model, p.Fixed, p.Info = others[i].model, others[i].Fixed, others[i].Info
	} else if p.isFixed() {
		err = p.fitOne(ctx)
	} else if p.Length > 0 {
		p.model, err = p.model.AtLength(ctx, p.Length)
	}
	if err == nil && p.model != nil {
		p.Info = p.model.Info()
	}
	p.Info.Warnings = slices.Compact(slices.Concat(p.Info.Warnings, own))
	return err
}
