// Package bounded tests and enforces a gain of at most 1, at every frequency, on matrix-valued rational functions.
package bounded

import (
	"cmp"
	"math"
	"slices"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/internal/fraction"
)

// Limit is the gain that counts as 1. The allowance is for rounding.
const Limit = 1 + 1e-9

// gridStep is the all-pass phase between the points of the first grid. One pass proves any gain under cos(gridStep/4), 0.98.
const gridStep = 0.8

// Scanner finds where the gain of functions on one set of poles exceeds a limit. It is safe for concurrent use.
//
// The search is a branch and bound that cannot miss a narrow peak. By the Bernstein-Szegő inequality for rational
// functions (Borwein and Erdélyi), a function whose gain peaks at γ still has a gain of γ·cos(Δθ/2) at a distance Δθ
// from the peak, where θ is the phase of the all-pass function on the same poles. An interval whose ends are too
// low for that holds no peak; any other is halved.
type Scanner struct {
	poles        fraction.Poles
	layout       fraction.Layout
	omega, phase []float64
	basis        dense.Matrix
}

// NewScanner prepares the first grid.
func NewScanner(poles fraction.Poles, layout fraction.Layout) *Scanner {
	omega, phase := poles.Grid(gridStep)
	return &Scanner{poles: poles, layout: layout, omega: omega, phase: phase, basis: poles.Basis(omega)}
}

// Peak is a local maximum of the gain. Omega may be infinite.
type Peak struct{ Omega, Gain float64 }

// point is a frequency with an upper bound on its gain, which is exact wherever it comes near the limit.
type point struct {
	Peak
	phase float64
}

type search struct {
	*Scanner
	c      dense.Matrix
	limit  float64
	work   *cmat.Work
	matrix []complex128
}

// Peaks returns peaks above limit, located to within 2^-polish of a grid step.
// If it returns none, there is none; otherwise a lesser peak may be missing.
func (s *Scanner) Peaks(c dense.Matrix, limit float64, polish int) []Peak {
	work := cmat.NewWork(s.layout.Side)
	run := search{Scanner: s, c: c, limit: limit, work: work, matrix: work.New()}
	points := make([]point, len(s.omega))
	values := dense.Mul(s.basis, c)
	for i := range points {
		points[i] = point{Peak{s.omega[i], run.gain(values, i, gridStep)}, s.phase[i]}
	}
	for grown := true; grown; {
		points, grown = run.halve(points, run.mayHidePeak)
	}
	for range polish {
		points, _ = run.halve(points, func(points []point, i int) bool { return run.isPeak(points, i) || run.isPeak(points, i+1) })
	}
	var peaks []Peak
	for i, p := range points {
		if run.isPeak(points, i) {
			peaks = append(peaks, p.Peak)
		}
	}
	return peaks
}

// Highest returns the peak with the most gain, or the zero Peak.
func Highest(peaks []Peak) Peak {
	if len(peaks) == 0 {
		return Peak{}
	}
	return slices.MaxFunc(peaks, func(a, b Peak) int { return cmp.Compare(a.Gain, b.Gain) })
}

// gain bounds the gain of one of the values, as tightly as intervals of the given phase width need.
func (s search) gain(values dense.Matrix, i int, width float64) float64 {
	s.layout.Unpack(s.matrix, values.Row(2*i), values.Row(2*i+1))
	if enough := s.limit * math.Cos(1.01*width/4); s.work.GainBelow(s.matrix, enough) {
		return enough
	}
	return s.work.Gain(s.matrix)
}

func (s search) mayHidePeak(points []point, i int) bool {
	const finest = 1e-4 // a peak that hides in so little is within 3e-10 of the limit
	a, b := points[i], points[i+1]
	width := b.phase - a.phase
	if a.Gain > s.limit || b.Gain > s.limit || width < finest {
		return false
	}
	return math.Acos(a.Gain/s.limit)+math.Acos(b.Gain/s.limit) < width/2
}

func (s search) isPeak(points []point, i int) bool {
	gain := points[i].Gain
	return gain > s.limit && (i == 0 || gain > points[i-1].Gain) && (i == len(points)-1 || gain >= points[i+1].Gain)
}

// halve adds a point inside each chosen interval. Interval i lies between points i and i+1.
func (s search) halve(points []point, chosen func(points []point, i int) bool) (finer []point, grown bool) {
	const batch = 256
	var intervals []int
	var omega []float64
	for i := range len(points) - 1 {
		if !chosen(points, i) {
			continue
		}
		if w := s.poles.Between(points[i].Omega, points[i+1].Omega); points[i].Omega < w && w < points[i+1].Omega {
			intervals, omega = append(intervals, i), append(omega, w)
		}
	}
	finer = make([]point, 0, len(points)+len(omega))
	var values dense.Matrix
	copied := 0
	for k, i := range intervals {
		if k%batch == 0 {
			values = dense.Mul(s.poles.Basis(omega[k:min(k+batch, len(omega))]), s.c)
		}
		phase := s.poles.Phase(omega[k])
		width := max(phase-points[i].phase, points[i+1].phase-phase)
		finer = append(append(finer, points[copied:i+1]...), point{Peak{omega[k], s.gain(values, k%batch, width)}, phase})
		copied = i + 1
	}
	return append(finer, points[copied:]...), len(omega) > 0
}
