package study

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/network"
)

// aboveBand estimates how much of the eye's height rests on what a sample does above the files' band, where it is not the device.
// It compares the sample, between matched ends, with one whose transmission goes on as it ends: with the same delay and the same loss per hertz.
func (r *rig) aboveBand(ctx context.Context, sample int) (float64, error) {
	const phases = 32 // to a symbol
	c, _, err := r.Device.draw(ctx, r.Seed, sample)
	if err != nil {
		return 0, err
	}
	b, top := r.Bench, r.Device.Whole.Top
	bits, _ := eye.Pattern("prbs7")
	spacing, count := b.Rate/float64(len(bits)), len(bits)*phases
	first := int(top/spacing) + 1
	if first >= count/2 {
		return 0, nil
	}
	freq := make([]float64, count/2+1)
	for k := range freq {
		freq[k] = float64(k) * spacing
	}
	n, err := r.Device.network(ctx, c, freq)
	if err != nil {
		return 0, err
	}
	through := network.Modes(b.Drive, b.Probe)[0]
	var turn complex128
	for k := first * 3 / 4; k < first; k++ {
		turn += n.Along(through, k) * cmplx.Conj(n.Along(through, k-1))
	}
	last := n.Along(through, first-1)
	fade := math.Pow(min(cmplx.Abs(last), 1), 1/float64(first))

	fft := fourier.NewFFT(count)
	own, change := fft.Coefficients(nil, sourceWave(*b, eye.NRZ(bits).Sent(b.FFE), phases)), make([]complex128, len(freq))
	for k := range own {
		if k >= first {
			last *= cmplx.Rect(fade, cmplx.Phase(turn))
			change[k] = own[k] * (last - n.Along(through, k))
		}
		own[k] *= n.Along(through, k)
	}
	v, other := fft.Sequence(nil, own), fft.Sequence(nil, change)
	for i := range v {
		other[i] += v[i]
	}
	return math.Abs(gap(v, bits, phases)-gap(other, bits, phases)) / float64(2*count), nil
}

// gap returns the height of the eye at its best delay. It is negative for a closed one.
func gap(v []float64, bits []bool, phases int) float64 {
	gaps := make([]float64, len(v))
	for delay := range gaps {
		lowest, highest := math.Inf(1), math.Inf(-1)
		for i, bit := range bits {
			if at := v[(delay+i*phases)%len(v)]; bit {
				lowest = min(lowest, at)
			} else {
				highest = max(highest, at)
			}
		}
		gaps[delay] = lowest - highest
	}
	return slices.Max(gaps)
}

// bandWarning gives that estimate, if it is large beside the spread of the eye and 0.2% of the amplitude.
func (r *rig) bandWarning(ctx context.Context, s *Summary) []string {
	if s.Height == nil || r.Device.hasSubcircuit() || r.Bench.Deck != nil {
		return nil
	}
	doubt := 0.0
	for sample := 1; sample <= min(s.Samples, 4); sample++ {
		if own, err := r.aboveBand(ctx, sample); err == nil { // the sample's own simulation has reported any fault
			doubt = max(doubt, own)
		}
	}
	if doubt < max(s.Height.Std/3, 2e-3*r.Bench.Amplitude) {
		return nil
	}
	return []string{fmt.Sprintf("the files end at %s, and the signal does not: the eye height is uncertain by about %.0f mV, which the yield's interval does not count. Measure to a higher frequency, or lengthen --rise",
		hertz(r.Device.Whole.Top), 1e3*doubt)}
}
