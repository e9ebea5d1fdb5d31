package waveform

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/internal/fraction"
	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/internal/vf"
	"github.com/sgen/sgen/network"
)

const (
	minRows    = 32
	maxSamples = 20_000 // after the record is thinned to what its band needs
)

func (s *Steps) fail(cause string) error { return &textfile.Error{File: s.Name, Cause: cause} }

// Network fits the waveforms by time-domain vector fitting, and returns the S-parameters of that fit in 50 ohm.
// They run from 0 Hz to where the spectrum of the incident edge has fallen to a fifth, and no higher than a quarter of
// the sampling rate. Unlike a Fourier transform, the fit needs no window and carries a slow tail on past the record.
func (s *Steps) Network(ctx context.Context) (n *network.Network, warnings []string, err error) {
	record, step, err := s.evenRecord()
	if err != nil {
		return nil, nil, err
	}
	input := record.Row(0)
	top := bandEdge(input) / step
	for ; record.Cols > 2*minRows && top*step < 1.0/16; step *= 2 {
		record = halve(record)
	}
	if record.Cols > maxSamples {
		return nil, nil, s.fail(fmt.Sprintf("the record is over %d edges long; cut it where the response has settled", maxSamples/16))
	}
	top, _ = strconv.ParseFloat(strconv.FormatFloat(top, 'e', 1, 64), 64) // like units then get the same grid
	outputs := record.RowRange(1, record.Rows)
	fit, err := vf.FitWaveforms(ctx, record.Row(0), outputs, top*step)
	if err != nil {
		return nil, nil, err
	}
	points := min(max(100*int(math.Ceil(0.02*top*step*float64(record.Cols))), 100), 2000) + 1
	n = network.New(s.Ports, 50, floats.Span(make([]float64, points), 0, top))
	n.S = fraction.Layout{Side: s.Ports}.UnpackAll(fit.At(floats.ScaleTo(make([]float64, points), step, n.Freq)))
	if err := n.Validate(); err != nil {
		return nil, nil, s.fail(err.Error())
	}
	if fit.Error > 0.01 {
		warnings = append(warnings, s.fail(fmt.Sprintf("the waveforms are fitted only within %.1f%% of the edge; they may be noisy or not linear", 100*fit.Error)).Error())
	}
	if drift := lateDrift(outputs); drift > 0.005 {
		warnings = append(warnings, s.fail(fmt.Sprintf("the response still moves by %.1f%% of the edge in the last fifth of the %s recorded, so its low frequencies are a guess",
			100*drift, quantity.Format(step*float64(record.Cols), "s"))).Error())
	}
	return n, warnings, nil
}

// evenRecord returns the incident wave and then each outgoing wave as rows, at even times, from rest, for an edge of height 1.
func (s *Steps) evenRecord() (record dense.Matrix, step float64, err error) {
	rows := len(s.Time)
	if rows < minRows || len(s.Incident) != rows || s.Ports < 1 || len(s.V) != s.Ports*s.Ports ||
		slices.ContainsFunc(s.V, func(v []float64) bool { return len(v) != rows }) {
		return record, 0, s.fail(fmt.Sprintf("every waveform needs the same times, and at least %d of them", minRows))
	}
	height := stat.Mean(s.Incident[rows-1-rows/10:], nil) - s.Incident[0]
	swing := slices.Max(s.Incident) - slices.Min(s.Incident)
	if !(math.Abs(height) > 0.5*swing) {
		return record, 0, s.fail("the incident wave is not a step: it must start at one level, before its edge, and end at another")
	}
	reaches := func(share float64) int {
		return slices.IndexFunc(s.Incident, func(v float64) bool { return (v-s.Incident[0])/height >= share })
	}
	early, late := reaches(0.1), reaches(0.9)
	duration := s.Time[rows-1] - s.Time[0]
	if s.Time[late]-s.Time[0] > 0.75*duration {
		return record, 0, s.fail("the edge comes too late in the record to see the response; is the file cut off?")
	}
	step = duration / float64(rows-1)
	if around := (s.Time[late] - s.Time[early-1]) / float64(late-early+1); around < 0.9*step { // a simulator's uneven steps
		step = max(around, duration/MaxRows)
	}
	if duration > 1 || !(step > 1e-18) {
		return record, 0, s.fail("the record lasts " + quantity.Format(duration, "s") + "; if its times are not in seconds, name the column like time_ns")
	}
	quiet := max(1, early-2*(late-early+1)) // rows well before the edge give each waveform's offset
	record = dense.New(1+len(s.V), int(duration/step+1e-6)+1)
	for k, v := range slices.Concat([][]float64{s.Incident}, s.V) {
		row, offset, next := record.Row(k), stat.Mean(v[:quiet], nil), 1
		for i := range row {
			t := s.Time[0] + float64(i)*step
			for next < rows-1 && s.Time[next] < t {
				next++
			}
			share := (t - s.Time[next-1]) / (s.Time[next] - s.Time[next-1])
			row[i] = (v[next-1] + share*(v[next]-v[next-1]) - offset) / height
		}
		if k > 0 && (k-1)%(s.Ports+1) == 0 {
			floats.Sub(row, record.Row(0))
		}
	}
	if !(record.SumSquares() < 100*float64(len(record.Data))) {
		return record, 0, s.fail("the responses are far larger than the incident edge; are the columns in the same unit?")
	}
	return record, step, nil
}

// bandEdge returns the frequency, in cycles per sample, at which the spectrum of an edge's slope has fallen to a fifth.
func bandEdge(edge []float64) float64 {
	const weakest, highest = 0.2, 0.25
	middle := slices.IndexFunc(edge, func(v float64) bool { return v >= 0.5 })
	width := 1 + slices.IndexFunc(edge, func(v float64) bool { return v >= 0.9 }) - slices.IndexFunc(edge, func(v float64) bool { return v >= 0.1 })
	for f := 0.05 / float64(width); f < highest; f *= 1.005 {
		var re, im float64
		for i := max(middle-4*width, 1); i < min(middle+4*width, len(edge)); i++ {
			sin, cos := math.Sincos(2 * math.Pi * f * float64(i))
			re, im = re+cos*(edge[i]-edge[i-1]), im+sin*(edge[i]-edge[i-1])
		}
		if math.Hypot(re, im) < weakest {
			return f
		}
	}
	return highest
}

// halve drops every other sample, after a low-pass filter. Input and outputs get the same filter, so their ratio stays.
func halve(record dense.Matrix) dense.Matrix {
	half := dense.New(record.Rows, (record.Cols+1)/2)
	for k := range record.Rows {
		for i := range half.Cols {
			for lag, tap := range [...]float64{1, 4, 6, 4, 1} {
				if 2*i >= lag {
					half.Row(k)[i] += tap / 16 * record.At(k, 2*i-lag)
				}
			}
		}
	}
	return half
}

// lateDrift returns how far any waveform's mean moves between the last two tenths of the record, doubled.
func lateDrift(outputs dense.Matrix) (drift float64) {
	tenth := outputs.Cols / 10
	for k := range outputs.Rows {
		tail := outputs.Row(k)[outputs.Cols-2*tenth:]
		drift = max(drift, 2*math.Abs(stat.Mean(tail[tenth:], nil)-stat.Mean(tail[:tenth], nil)))
	}
	return drift
}
