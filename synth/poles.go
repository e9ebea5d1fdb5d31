package synth

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/internal/fraction"
	"github.com/sgen/sgen/internal/parallel"
	"github.com/sgen/sgen/internal/vf"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/synth/internal/align"
)

// commonFit is a population on the grid that the model works on, with poles that fit all of it.
type commonFit struct {
	units      []*network.Network // with DC, and aligned if that helps
	logStretch []float64          // nil unless aligned
	layout     fraction.Layout
	band       vf.Band
	responses  vf.Responses
	poles      fraction.Poles
	goal       float64 // the RMS fit error that is small beside the spread
}

func fitCommonPoles(ctx context.Context, p *population, info *Info, maxOrder int) (*commonFit, error) {
	spread, magnitudeSpread := p.spread()
	f := &commonFit{
		units: make([]*network.Network, len(p.networks)), layout: fraction.Layout{Side: info.Ports, Symmetric: info.Reciprocal},
		// Magnitudes set the goal, because a spread in delay makes the complex spread huge while the eye hardly moves.
		goal: min(max(magnitudeSpread/300, 5e-6), 1e-4),
	}
	parallel.For(len(p.networks), func(k int) { f.units[k], _ = p.networks[k].WithDC() })
	if aligned := align.Align(f.units, info.Topology.Lines); aligned != nil {
		f.units, f.logStretch = aligned.Units, aligned.LogStretch
	}
	f.band = vf.NewBand(f.units[0].Freq, info.Top, info.Low)
	f.compress()
	goal := vf.Goal{Error: f.goal, MaxOrder: maxOrder, MinOrder: int(2 * info.Topology.Delay() * (f.units[0].Top() - f.units[0].Freq[0]))}
	fit, err := vf.FindPoles(ctx, f.coverage(), f.responses, goal)
	if err != nil {
		return nil, err
	}
	f.poles = vf.Guard(f.band, fit.Poles)
	if f.logStretch != nil {
		f.settleExtensions()
		f.compress()
	}
	info.Spread, info.Aligned, info.Order = spread, f.logStretch != nil, f.poles.Order()
	return f, nil
}

func (f *commonFit) compress() {
	entries := f.layout.Entries()
	all := dense.New(2*len(f.band.Omega), entries*len(f.units))
	parallel.For(len(f.units), func(k int) { all.Slice(0, all.Rows, k*entries, (k+1)*entries).Copy(f.layout.PackAll(f.units[k].S)) })
	f.responses = vf.Compress(all, len(f.units)*f.layout.Side*f.layout.Side)
}

// extensionWeight is what a predicted point far above a unit's own band counts for.
const extensionWeight = 0.01

// coverage returns the band with its weights falling where few units have real data.
func (f *commonFit) coverage() vf.Band {
	band := vf.Band{Omega: f.band.Omega, Weight: slices.Clone(f.band.Weight)}
	if f.logStretch != nil {
		deviation := stat.StdDev(f.logStretch, nil)
		for i, omega := range band.Omega {
			band.Weight[i] *= max(math.Erfc((math.Log(omega)/deviation+1)/math.Sqrt2)/2, extensionWeight)
		}
	}
	return band
}

// settleExtensions replaces each aligned unit's predicted top by the continuation of its fit, which is causal.
// The prediction only guides that fit, and less the farther it reaches.
func (f *commonFit) settleExtensions() {
	const fade = 0.01 // of the band
	parallel.For(len(f.units), func(k int) {
		band := vf.Band{Omega: f.band.Omega, Weight: slices.Clone(f.band.Weight)}
		edge := math.Exp(f.logStretch[k])
		first, _ := slices.BinarySearch(band.Omega, edge)
		for i := first; i < len(band.Omega); i++ {
			band.Weight[i] = max(math.Exp((edge-band.Omega[i])/fade), extensionWeight)
		}
		frame := vf.NewFrame(band, f.poles, 10*f.goal)
		fitted := dense.Mul(frame.Basis.RowRange(2*first, frame.Basis.Rows), frame.Solve(0, f.layout.PackAll(f.units[k].S)))
		copy(f.units[k].S[first*f.layout.Side*f.layout.Side:], f.layout.UnpackAll(fitted))
	})
}
