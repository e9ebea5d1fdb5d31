// Package synth learns a generative model from a few S-parameter units of one device, and draws new passive ones.
//
// It follows De Ridder et al., "A generative modeling framework for statistical link analysis based on sparse data"
// (2018): common poles, principal components, a kernel density, and rejection of draws that are not passive.
// It departs from the paper in what the components are taken of. Residues are ill-conditioned, so here a draw is made
// as a sampled response, with delays aligned, and is then fitted on the common poles.
package synth

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/sgen/sgen/internal/bounded"
	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/internal/fraction"
	"github.com/sgen/sgen/internal/vf"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/synth/internal/chain"
)

// Z0 is the reference impedance of every model and sample, in ohms.
const Z0 = 50.0

// Info says what a model was trained on and how well that went.
type Info struct {
	Method     string           `json:"method"`
	Units      []string         `json:"units"`
	Ports      int              `json:"ports"`
	Points     int              `json:"points"`
	Low        float64          `json:"low_hz"`
	Top        float64          `json:"top_hz"`
	HasDC      bool             `json:"has_dc"`   // the files have a DC point, or one could be supplied
	DCDoubt    float64          `json:"dc_doubt"` // how far off a supplied DC point may be, as an S-parameter
	Topology   network.Topology `json:"topology"`
	Reciprocal bool             `json:"reciprocal"`
	Aligned    bool             `json:"aligned"`
	Order      int              `json:"order"`
	Components int              `json:"components"`
	Spread     float64          `json:"spread_rms"` // of the units around their mean
	Noise      float64          `json:"noise_rms"`  // of one S-parameter in the files
	Enforced   *Enforcement     `json:"enforced,omitempty"`
	FitError   float64          `json:"fit_error_rms"`   // of the units as the model holds them, against their files
	WorstError float64          `json:"fit_error_worst"` // the RMS error of the worst unit
	Tolerance  float64          `json:"tolerance"`       // gain over 1 in the band that is repaired, not rejected
	Trial      Tally            `json:"trial"`           // draws made at the end of training
	Warnings   []string         `json:"warnings"`
}

// Enforcement says what it took to make units with gain passive before training. Errors are RMS, over those units.
type Enforcement struct {
	Units       int     `json:"units"`
	Gain        float64 `json:"gain"` // the largest
	ErrorBefore float64 `json:"fit_error_before"`
	ErrorAfter  float64 `json:"fit_error_after"`
}

// String sums up the model in one line.
func (i Info) String() string {
	aligned := ""
	if i.Aligned {
		aligned = ", delays aligned"
	}
	text := fmt.Sprintf("%s on %d components%s; order %d; RMS fit error %.1e beside a spread of %.1e",
		i.Method, i.Components, aligned, i.Order, i.FitError, i.Spread)
	if i.Noise > i.FitError/10 {
		text += fmt.Sprintf(" and noise of %.1e", i.Noise)
	}
	return text
}

// Model generates samples of one device. It is safe for concurrent use.
type Model struct {
	parameters
	layout  fraction.Layout
	band    vf.Band
	fitters []func() *fitter
}

// parameters is all that a model file holds. Frequencies are in units of the top of the training band.
type parameters struct {
	Info       Info         `json:"info"`
	Freq       floatList    `json:"freq_hz"` // the training grid
	Omega      floatList    `json:"omega"`   // the grid of the components
	Weight     floatList    `json:"weight"`
	Poles      floatList    `json:"poles"` // real and imaginary parts in turn
	Mean       floatList    `json:"mean"`
	Loadings   floatList    `json:"loadings"`
	LogStretch float64      `json:"log_stretch"` // per unit of the first score; 0 unless aligned
	Cutoffs    []cutoff     `json:"cutoffs"`
	Chain      *chain.Chain `json:"chain"`
}

// cutoff is how responses that need the first Points of the grid are fitted.
// A short unit needs fewer points than a long one, and is free to roll off above them.
type cutoff struct {
	Points int       `json:"points"`
	Tie    float64   `json:"tie"`
	Offset floatList `json:"offset"` // coefficients that hold the typical unit's gain down outside the band
}

type fitter struct {
	vf.Frame
	repairer *bounded.Repairer
	offset   []float64
}

// Info describes the model.
func (m *Model) Info() Info { return m.parameters.Info }

// Frequencies returns the training grid, in hertz.
func (m *Model) Frequencies() []float64 { return slices.Clone(m.Freq) }

// assemble derives what drawing needs from the parameters.
func (m *Model) assemble() {
	info := m.Info()
	m.layout = fraction.Layout{Side: info.Ports, Symmetric: info.Reciprocal}
	m.band = vf.Band{Omega: m.Omega, Weight: m.Weight}
	scanner := sync.OnceValue(func() *bounded.Scanner { return bounded.NewScanner(m.poles(), m.layout) })
	m.fitters = nil
	for _, c := range m.Cutoffs {
		m.fitters = append(m.fitters, sync.OnceValue(func() *fitter {
			frame := vf.NewFrame(m.band.Head(c.Points), m.poles(), c.Tie)
			return &fitter{Frame: frame, repairer: bounded.NewRepairer(scanner(), frame.R), offset: c.Offset}
		}))
	}
}

func (m *Model) poles() fraction.Poles {
	poles := make(fraction.Poles, len(m.Poles)/2)
	for i := range poles {
		poles[i] = complex(m.Poles[2*i], m.Poles[2*i+1])
	}
	return poles
}

// stretch returns the factor between the grid of the components and the true frequency.
func (m *Model) stretch(scores []float64) float64 {
	if m.LogStretch == 0 {
		return 1
	}
	return math.Exp(m.LogStretch * scores[0])
}

// response returns the samples that the scores stand for, at the first points of the grid.
func (m *Model) response(scores []float64, points int) dense.Matrix {
	size := 2 * points * m.layout.Entries()
	values := slices.Clone(m.Mean[:size])
	loadings := dense.Wrap(len(scores), len(m.Mean), m.Loadings).Slice(0, len(scores), 0, size)
	dense.MulAdd(dense.Wrap(1, size, values), 1, dense.Wrap(1, len(scores), scores), loadings)
	return dense.Wrap(2*points, m.layout.Entries(), values)
}
