package study

import (
	"io"
	"math"

	"github.com/sgen/sgen/sim"
)

const (
	stepSamples = 2000 // the bands rest on so many samples at most, which bounds the memory
	stepPoints  = 601
)

// steps is the two step responses of one sample, at even times from 0 to End.
type steps struct {
	End         float64   `json:"end"`
	Reflected   []float32 `json:"reflected"`
	Transmitted []float32 `json:"transmitted"`
}

func (s *steps) sound() bool {
	return s == nil || s.End > 0 && len(s.Reflected) == stepPoints && len(s.Transmitted) == stepPoints
}

// newSteps keeps the responses for a quarter longer than they take to come within 0.2% of the amplitude of their last values.
func newSteps(result *sim.Result, bench sim.Bench) *steps {
	s := &steps{End: 4 * bench.StepRise}
	for _, w := range []sim.Waveform{result.Reflected, result.Transmitted} {
		s.End = max(s.End, 1.25*w.Settles(2e-3*bench.Amplitude))
	}
	for i := range stepPoints {
		t := s.End * float64(i) / (stepPoints - 1)
		s.Reflected, s.Transmitted = append(s.Reflected, float32(result.Reflected.At(t))), append(s.Transmitted, float32(result.Transmitted.At(t)))
	}
	return s
}

func (s *steps) at(v []float32, t float64) float64 {
	i, share := math.Modf(t / s.End * (stepPoints - 1))
	if i >= stepPoints-1 {
		return float64(v[stepPoints-1])
	}
	return (1-share)*float64(v[int(i)]) + share*float64(v[int(i)+1])
}

// Bands is the distribution of the step responses at each time.
type Bands struct {
	Time                   []float64
	Reflected, Transmitted []Distribution
}

func newBands(records []record) *Bands {
	var all []*steps
	var ends []float64
	for _, r := range records {
		if r.Steps != nil {
			all, ends = append(all, r.Steps), append(ends, r.Steps.End)
		}
	}
	if len(all) == 0 {
		return nil
	}
	end, bands := distribution(ends).P95, &Bands{}
	reflected, transmitted := make([]float64, len(all)), make([]float64, len(all))
	for i := range stepPoints {
		t := end * float64(i) / (stepPoints - 1)
		for k, s := range all {
			reflected[k], transmitted[k] = s.at(s.Reflected, t), s.at(s.Transmitted, t)
		}
		bands.Time = append(bands.Time, t)
		bands.Reflected, bands.Transmitted = append(bands.Reflected, *distribution(reflected)), append(bands.Transmitted, *distribution(transmitted))
	}
	return bands
}

func (b *Bands) writeCSV(w io.Writer) error {
	return writeBands(w, "time_s", b.Time, []string{"reflected", "transmitted"}, "v", [][]Distribution{b.Reflected, b.Transmitted})
}
