package synth

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/internal/parallel"
	"github.com/sgen/sgen/internal/vf"
	"github.com/sgen/sgen/synth/internal/chain"
)

// Options steers training. The zero value suits most uses.
type Options struct {
	MaxOrder    int      `json:"max_order,omitempty"`    // of the poles that fit the band; 0 means as many as the data needs
	FMax        float64  `json:"fmax_hz,omitempty"`      // leave out the frequencies above this; 0 keeps all
	AutoReorder bool     `json:"auto_reorder,omitempty"` // put a unit with its ports in another order right, in place of refusing it
	KeepOdd     bool     `json:"keep_odd,omitempty"`     // train on units that are far from the rest, in place of refusing them
	Notes       []string `json:"-"`                      // warnings from reading the units, to be kept with the model
}

// Train learns a model from units of one device. It is NewPopulation followed by Population.Train.
func Train(ctx context.Context, units []Unit, options Options) (*Model, error) {
	p, err := NewPopulation(units, options)
	if err != nil {
		return nil, err
	}
	return p.Train(ctx)
}

// Train learns a model.
func (p *Population) Train(ctx context.Context) (*Model, error) {
	info := p.info
	info.Method, info.Warnings = "kde", slices.Clone(info.Warnings)
	f, err := fitCommonPoles(ctx, p, &info)
	if err != nil {
		return nil, err
	}
	m := &Model{parameters: parameters{
		Info: info, Freq: p.networks[0].Freq, Omega: f.band.Omega, Weight: f.band.Weight, Poles: cmat.Reals(f.poles),
	}}
	m.assemble()
	pca := m.learnDensity(f)
	if m.Cutoffs, err = m.cutoffs(ctx, f); err != nil {
		return nil, err
	}
	m.assemble()
	m.measure(p, pca)
	if err := m.secureDraws(ctx, pca); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Model) warn(warning string) {
	m.parameters.Info.Warnings = append(m.parameters.Info.Warnings, warning)
}

func (m *Model) learnDensity(f *commonFit) components {
	features := dense.New(len(f.units), 2*len(m.Omega)*m.layout.Entries())
	parallel.For(len(f.units), func(k int) { copy(features.Row(k), m.layout.PackAll(f.units[k].S).Data) })
	trusted := len(m.Omega)
	if f.logStretch != nil {
		m.LogStretch = stat.StdDev(f.logStretch, nil)
		trusted, _ = slices.BinarySearch(m.Omega, 1) // above that, most units are extrapolated
	}
	pca := analyse(features, f.logStretch, 2*trusted*m.layout.Entries(), f.goal/4, f.noiseLeft)
	m.Mean, m.Loadings, m.Chain = pca.mean, pca.loadings.Data, chain.Learn(pca.scores, true)
	m.parameters.Info.Components = pca.scores.Rows
	return pca
}

// cutoffs prepares a fit for each step of one standard deviation in delay.
func (m *Model) cutoffs(ctx context.Context, f *commonFit) ([]cutoff, error) {
	var cutoffs []cutoff
	for score := -2.0; m.LogStretch > 0 && score < 3.5; score++ {
		points, _ := slices.BinarySearch(m.Omega, math.Exp(score*m.LogStretch))
		apart := cutoffs == nil || m.Omega[points] > 1.01*m.Omega[cutoffs[len(cutoffs)-1].Points-1]
		if apart && 1.01*m.Omega[points] < m.Omega[len(m.Omega)-1] {
			cutoffs = append(cutoffs, cutoff{Points: points + 1})
		}
	}
	cutoffs = append(cutoffs, cutoff{Points: len(m.Omega)})
	parallel.For(len(cutoffs), func(i int) {
		if ctx.Err() != nil {
			return
		}
		c := &cutoffs[i]
		band, responses := m.band.Head(c.Points), f.responses.Head(c.Points)
		white := make([]float64, len(m.Chain.Links))
		if m.LogStretch > 0 {
			white[0] = min(math.Log(band.Omega[c.Points-1])/m.LogStretch-0.5, 2)
		}
		typical := m.response(m.Chain.Scores(white), c.Points)
		allowed := max(1.2*f.goal, 1.2*vf.NewFrame(band, f.poles, 1e-5).Error(responses))
		c.Tie = vf.StrongestTie(band, f.poles, responses, allowed)
		offset := vf.Bound(band, f.poles, m.layout, typical, allowed)
		floats.Sub(offset.Data, vf.NewFrame(band, f.poles, c.Tie).Solve(0, typical).Data)
		c.Offset = offset.Data
	})
	return cutoffs, ctx.Err()
}

// measure compares the units, as the model holds them, with their files. It sets the tolerance from that:
// gain that the fit itself gives a real unit is no reason to reject a draw.
func (m *Model) measure(p *Population, pca components) {
	errors, excess := make([]float64, len(p.networks)), make([]float64, len(p.networks))
	parallel.For(len(p.networks), func(k int) {
		scores := pca.unit(k)
		c, f := m.fit(scores)
		errors[k], _ = m.rational(c, m.stretch(scores)).Sample(m.Freq).Distance(p.networks[k])
		excess[k] = m.excess(dense.Mul(m.bandBasis(f, scores), c), 0)
	})
	info := &m.parameters.Info
	info.FitError, info.WorstError = floats.Norm(errors, 2)/math.Sqrt(float64(len(errors))), slices.Max(errors)
	// Noise that the model has left behind is no error of its own.
	ownError := math.Sqrt(max(info.FitError*info.FitError-info.Noise*info.Noise, info.FitError*info.FitError/9))
	info.Tolerance = max(3*min(ownError, 0.01), 1.5*distributionTop(excess), 1e-4)
	if info.FitError > max(info.Spread/5, 1.5*info.Noise) {
		m.warn(fmt.Sprintf("the fit error of %.1e is not small beside the spread of %.1e, so the samples miss part of that spread; "+
			"the files may be noisy, not causal, or sampled too coarsely", info.FitError, info.Spread))
	}
}

// distributionTop returns the 90th percentile, which one odd unit cannot set.
func distributionTop(values []float64) float64 {
	return stat.Quantile(0.9, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}
