package study

import (
	"cmp"
	"context"
	"math"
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

// Dominant names the block that has more than half of a variance, with the blocks that share its draw. It is empty if none has.
type Dominant struct {
	Height string `json:"height"`
	Width  string `json:"width"`
}

func (d *device) summarise() (blocks []BlockSummary) {
	for _, p := range d.parts {
		b := BlockSummary{Name: p.Name, Kind: p.kind(), Ports: p.order, Length: p.Length, Share: p.Share}
		if p.Source != nil {
			b.Model = &p.info
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// quickEngine returns the engine for the many simulations that only steady a figure, and their bench.
func (d *device) quickEngine(settings Settings) (sim.Engine, sim.Bench) {
	bench := *settings.Bench
	if bench.Transient = false; d.hasSubcircuit() {
		return settings.Engine, bench
	}
	return sim.Builtin{}, bench
}

// redrawn returns, for each draw, how much the eye's height and width change in some samples when that draw alone is made again.
// Half the mean square of that is the draw's total effect on the variance (Jansen, 1999).
func (d *device) redrawn(ctx context.Context, settings Settings, seed uint64, count int) ([][2][]float64, error) {
	engine, bench := d.quickEngine(settings)
	squares, errs := make([][2][]float64, d.groups), make([]error, count)
	for group := range squares {
		squares[group] = [2][]float64{make([]float64, count), make([]float64, count)}
	}
	parallel.For(count, func(i int) {
		models, _, err := d.drawModels(ctx, seed, i+1)
		var base, other *sim.Result
		if err == nil {
			base, err = sim.Run(ctx, engine, d.circuit(models), bench)
		}
		for group := 0; group < d.groups && err == nil; group++ {
			changed := slices.Clone(models)
			if _, err = d.drawGroup(ctx, group, MaxBlocks+group, seed, i+1, changed); err != nil {
				break
			}
			if other, err = sim.Run(ctx, engine, d.circuit(changed), bench); err == nil {
				squares[group][0][i], squares[group][1][i] = math.Pow((other.Height-base.Height)/bench.Amplitude, 2), math.Pow((other.Width-base.Width)*bench.Rate, 2)
			}
		}
		errs[i] = err
	})
	return squares, cmp.Or(ctx.Err(), cmp.Or(errs...))
}

// addShares splits the variance of the eye among the blocks, in proportion to their total effects.
func (d *device) addShares(ctx context.Context, settings Settings, s *Summary) error {
	const negligible = 1e-14 // a mean square, in amplitudes or symbols
	count := min(max(s.Samples/4, 32), 256)
	if d.hasSubcircuit() {
		count = min(max(s.Samples/8, 8), 64)
	}
	squares := [][2][]float64{{{s.Height.Std}, {s.Width.Std * settings.Bench.Rate}}}[:min(d.groups, 1)]
	if d.groups > 1 {
		settings.Note("drawing each block again, for its share of the variance")
		var err error
		if squares, err = d.redrawn(ctx, settings, s.Seed, count); ctx.Err() != nil {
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
		for i, p := range d.parts {
			b, share := &s.Blocks[i], 0.0
			if mean := stat.Mean(total, nil); p.group >= 0 && mean > negligible {
				own := squares[p.group][k]
				if share = floats.Sum(own) / floats.Sum(total); share > 0.5 && *dominant == "" {
					*dominant = p.Name
				}
				members := float64(len(slices.DeleteFunc(slices.Clone(d.parts), func(q *part) bool { return q.group != p.group })))
				left := floats.AddScaledTo(make([]float64, len(own)), own, -share, total[:len(own)])
				share, b.ShareError = share/members, max(b.ShareError, floats.Norm(left, 2)/floats.Sum(total)/members)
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
