package study

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sgen/sgen/internal/parallel"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/synth"
)

// BlockSummary describes one block of a link.
type BlockSummary struct {
	Name   string      `json:"name"`
	Kind   string      `json:"kind"` // population, model, fixed or subcircuit
	Ports  []int       `json:"ports,omitempty"`
	Length float64     `json:"length_m,omitempty"`
	Share  string      `json:"shares_draw_of,omitempty"`
	Model  *synth.Info `json:"model,omitempty"`

	// The block's shares of the variance of the eye, which add up to 1 over the blocks. Blocks that take one draw split its share evenly.
	// They are nil if nothing was simulated.
	HeightShare *float64 `json:"height_share,omitempty"`
	WidthShare  *float64 `json:"width_share,omitempty"`
	ShareError  float64  `json:"share_error,omitempty"` // the standard error of the less certain of the two
}

// Dominant names the block that has more than half of a variance by two standard errors, with the blocks that share its draw. It is empty if none has.
type Dominant struct {
	Height string `json:"height"`
	Width  string `json:"width"`
}

func (d *device) summarise() (blocks []BlockSummary) {
	for _, p := range d.Parts {
		b := BlockSummary{Name: p.Name, Kind: p.Kind, Ports: p.Order, Length: p.Length, Share: p.Share}
		if p.Subcircuit == nil {
			b.Model = &p.Info
		}
		if p.Name != "" {
			blocks = append(blocks, b)
		}
	}
	return blocks
}

// redrawn returns, for each draw, how much the eye's height and width change in some samples when that draw alone is made again.
// Half the mean square of that is the draw's total effect on the variance (Jansen, 1999).
func (r *rig) redrawn(ctx context.Context, count int) ([][2][]float64, error) {
	d, bench, seed := r.Device, r.Bench, r.Seed
	squares, errs := make([][2][]float64, d.Groups), make([]error, count)
	for group := range squares {
		squares[group] = [2][]float64{make([]float64, count), make([]float64, count)}
	}
	parallel.For(count, func(i int) {
		models, _, err := d.drawModels(ctx, seed, i+1)
		var base, other *sim.Result
		if err == nil {
			base, err = r.simulate(ctx, d.circuit(models), i+1)
		}
		for group := 0; group < d.Groups && err == nil; group++ {
			changed := slices.Clone(models)
			if _, err = d.drawGroup(ctx, group, maxBlocks+group, seed, i+1, changed, nil); err != nil {
				break
			}
			if other, err = r.simulate(ctx, d.circuit(changed), i+1); err == nil {
				height, width := (other.Height-base.Height)/bench.Amplitude, (other.Width-base.Width)*bench.Rate
				squares[group][0][i], squares[group][1][i] = height*height, width*width
			}
		}
		errs[i] = err
	})
	return squares, cmp.Or(ctx.Err(), cmp.Or(errs...))
}

// addShares splits the variance of the eye among the blocks, in proportion to their total effects.
func (r *rig) addShares(ctx context.Context, note func(string), s *Summary) error {
	d := r.Device
	const negligible = 1e-14 // a mean square, in amplitudes or symbols
	count := min(max(s.Samples/4, 32), 256)
	if r.needsNgspice() {
		count = min(max(s.Samples/8, 8), 64)
	}
	squares := [][2][]float64{{{s.Height.Std}, {s.Width.Std * r.Bench.Rate}}}[:min(d.Groups, 1)]
	if d.Groups > 1 {
		note("drawing each block again, for its share of the variance")
		var err error
		if squares, err = r.quick().redrawn(ctx, count); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			s.Warnings = append(s.Warnings, "the blocks' shares are not known, because a simulation failed: "+err.Error())
			return nil
		}
	}
	s.Dominant = &Dominant{}
	for k, dominant := range []*string{&s.Dominant.Height, &s.Dominant.Width} {
		total := make([]float64, count)
		for _, group := range squares {
			floats.Add(total[:len(group[k])], group[k])
		}
		for i, p := range d.Parts {
			b, share := &s.Blocks[i], 0.0
			if mean := stat.Mean(total, nil); p.Group >= 0 && mean > negligible {
				own := squares[p.Group][k]
				share = floats.Sum(own) / floats.Sum(total)
				doubt := floats.Norm(floats.AddScaledTo(make([]float64, len(own)), own, -share, total[:len(own)]), 2) / floats.Sum(total)
				if share-2*doubt > 0.5 && *dominant == "" {
					*dominant = p.Name
				}
				members := float64(len(slices.DeleteFunc(slices.Clone(d.Parts), func(q *part) bool { return q.Group != p.Group })))
				share, b.ShareError = share/members, max(b.ShareError, doubt/members)
			}
			if k == 0 {
				b.HeightShare = &share
			} else {
				b.WidthShare = &share
			}
		}
	}
	return nil
}
