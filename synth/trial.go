package synth

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/internal/parallel"
	"github.com/sgen/sgen/synth/internal/chain"
)

const (
	trialDraws = 48
	trialSeed  = math.MaxUint64
	// Mixtures of lossless units always have some gain. Up to this much is repaired if nothing else would pass.
	maxLosslessExcess = 0.05
)

// secureDraws tries the model. If most draws have gain in the band, it makes the least concession that mends that, and warns.
// It fails if hardly any draw passes even so.
func (m *Model) secureDraws(ctx context.Context, pca components) error {
	info := &m.parameters.Info
	excess := m.trialExcess()
	if median, top := excess[trialDraws/2], distributionTop(excess); median > info.Tolerance && top <= maxLosslessExcess {
		info.Tolerance = 1.5 * top
		m.warn(fmt.Sprintf("the device is so nearly lossless that most draws have a little gain; up to %.2g%% is repaired, not rejected, "+
			"so the samples lose up to that much more than the units", 100*info.Tolerance))
	} else if median > info.Tolerance {
		m.Chain = chain.Learn(pca.scores, false)
		for _, width := range []float64{0.7, 0.5, 0.35, 0.25, 0.17, 0.1, 0.05} {
			if m.Chain.Narrow(width); m.trialExcess()[trialDraws/2] <= info.Tolerance || width == 0.05 {
				m.warn(fmt.Sprintf("the model is poor: mixtures of these units are not passive, as happens when sharp resonances move far or the units are too unlike. "+
					"The kernel was narrowed to %.2g, so the samples stay near the training units and add little to them", width))
				break
			}
		}
	}
	tallies := make([]Tally, trialDraws)
	parallel.For(trialDraws, func(i int) {
		if ctx.Err() == nil {
			m.realise(m.Chain.Draw(source(trialSeed, i)), &tallies[i])
		}
	})
	for _, tally := range tallies {
		info.Trial.Add(tally)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if info.Trial.Kept() < trialDraws/10 {
		return fmt.Errorf("too few draws are passive to sample from: %s", info.Trial.causes())
	}
	return nil
}

// trialExcess returns, in rising order, how much gain trial draws have in the band.
func (m *Model) trialExcess() []float64 {
	excess := make([]float64, trialDraws)
	parallel.For(trialDraws, func(i int) {
		scores := m.Chain.Draw(source(trialSeed, i))
		if c, f := m.fit(scores); f != nil {
			excess[i] = m.excess(dense.Mul(m.bandBasis(f, scores), c), m.Info().Tolerance)
		}
	})
	slices.Sort(excess)
	return excess
}
