package synth

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/sgen/sgen/internal/fidelity"
	"github.com/sgen/sgen/internal/parallel"
)

// Verdict says how far a model can be trusted.
type Verdict string

// The verdicts.
const (
	Trust       Verdict = "trust"
	MeasureMore Verdict = "measure more"
	NoBetter    Verdict = "no better than the files"
)

// Validation is the outcome of comparing a model's draws with units that it has not seen.
type Validation struct {
	// Ratio estimates the energy distance from the samples to the true population, over that from the training files.
	// Below 1 the model adds something.
	Ratio   float64 `json:"ratio"`
	Verdict Verdict `json:"verdict"`
	Text    string  `json:"text"`
}

// MinValidationUnits is the least number of units that can be cross-validated.
const MinValidationUnits = 6

// Judge turns a ratio that was measured for a model into a verdict.
func Judge(info Info, ratio float64) *Validation {
	const enoughUnits, poor = 30, 1.25
	v, units := &Validation{Ratio: ratio}, len(info.Units)
	measured := fmt.Sprintf("its samples lie %.2f times as far from the population as the %d files do", ratio, units)
	switch r := info.Regression; {
	case r != nil && r.R2 >= wellExplained && units >= fewUnits/2: // the units need not be typical, as those of a plan are not
		v.Verdict, v.Text = Trust, fmt.Sprintf("trust it: its parameters predict %.2f%% of the variance of held-out units", 100*r.R2)
	case info.Narrowed:
		v.Verdict, v.Text = NoBetter, "the model is poor, and no better than the files: its samples are near copies of them, and "+measured[len("its samples "):]
	case ratio > poor && units >= fewUnits || ratio > 2*poor:
		v.Verdict, v.Text = NoBetter, "the model is poor, and no better than the files: "+measured+"; simulate the files themselves"
	case units < enoughUnits:
		v.Verdict, v.Text = MeasureMore, fmt.Sprintf("measure more units: %s, but that takes %d units to know", measured, enoughUnits)
	case ratio >= 1:
		v.Verdict, v.Text = MeasureMore, "measure more units: "+measured+", so the model is not yet shown to add anything"
	default:
		v.Verdict, v.Text = Trust, "trust it: "+measured
	}
	return v
}

// crossValidate sets the model's Validation, unless the units are too few or too alike for one.
func (t *trainer) crossValidate(ctx context.Context, m *Model) error {
	const folds, draws, fewest, hopeless = 10, 128, 8, 99
	if len(t.networks) < MinValidationUnits || len(t.probes.scored) == 0 {
		return nil
	}
	training, heldOut := fidelity.Folds(len(t.networks), folds)
	contests, failed := make([]fidelity.Contest, len(training)), make([]bool, len(training))
	kept := make([]float64, len(training))
	parallel.For(len(training), func(fold int) {
		var rows [][]complex128
		if subset, err := m.Subset(training[fold]); err == nil && ctx.Err() == nil {
			rows = t.probes.trial(subset, uint64(fold), draws, true)
		}
		kept[fold] = float64(len(rows)) / draws
		if failed[fold] = len(rows) < fewest; failed[fold] {
			return
		}
		for i, q := range t.probes.scored {
			units := t.probes.units[i]
			contests[fold].Add(column(rows, q), units.Pick(training[fold]), units.Pick(heldOut[fold]), t.probes.spreads[i])
		}
	})
	var total fidelity.Contest
	ratio := 0.0
	for fold, contest := range contests {
		if total.Join(contest); failed[fold] {
			ratio = hopeless
		}
	}
	if ratio == 0 {
		ratio = min(total.Ratio(), hopeless)
	}
	m.stored.Info.Validation, m.rejected = Judge(m.Info(), ratio), 1-stat.Mean(kept, nil)
	return ctx.Err()
}
