package network

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/quantity"
)

// Gain returns the largest singular value over all frequencies, and where it lies. A passive network has at most 1.
func (n *Network) Gain() (gain, freq float64) {
	work := cmat.NewWork(n.Ports)
	for i, f := range n.Freq {
		if !work.GainBelow(n.Matrix(i), gain) {
			gain, freq = work.Gain(n.Matrix(i)), f
		}
	}
	return gain, freq
}

// CheckGain reports a network with real gain, such as an amplifier's, which no passive model can describe.
// Noise and calibration errors leave a measured interconnect a little active, and that is let through:
// a gain of up to 1.25 anywhere, and more at up to 1% of the points.
func (n *Network) CheckGain() error {
	const allowed = 1.25
	work, over := cmat.NewWork(n.Ports), 0
	for i := range n.Freq {
		if !work.GainBelow(n.Matrix(i), allowed) {
			over++
		}
	}
	if over == 0 {
		return nil
	}
	if gain, freq := n.Gain(); 100*over > len(n.Freq) || gain > 2 {
		return fmt.Errorf("it has a gain of %.3g (%.1f dB) at %s, so it is active, like an amplifier; sgen models passive networks only",
			gain, 20*math.Log10(gain), quantity.Format(freq, "Hz"))
	}
	return nil
}

// Asymmetry returns the largest |Sij − Sji|, and whether the network is reciprocal as far as its noise lets one tell.
// A true difference carries over from one frequency to the next, and noise does not.
func (n *Network) Asymmetry() (largest float64, reciprocal bool) {
	const negligible = 2e-5
	var power, carried float64
	for i := 1; i <= n.Ports; i++ {
		for j := 1; j < i; j++ {
			var previous, correlation complex128
			for point := range n.Freq {
				gap := n.At(point, i, j) - n.At(point, j, i)
				largest, power = max(largest, cmplx.Abs(gap)), power+cmat.Abs2(gap)
				correlation, previous = correlation+gap*cmplx.Conj(previous), gap
			}
			carried += cmplx.Abs(correlation)
		}
	}
	points := float64(len(n.Freq))
	if power <= negligible*negligible*points*float64(n.Ports*(n.Ports-1)/2) {
		return largest, true
	}
	return largest, points >= 16 && carried <= min(0.1+3/math.Sqrt(points), 0.6)*power
}

// Quality holds the initial quality metrics of IEEE 370, in percent. 100 is best.
type Quality struct {
	Passivity   float64 `json:"passivity_percent"`
	Reciprocity float64 `json:"reciprocity_percent"`
	Causality   float64 `json:"causality_percent"` // the worst entry's share of clockwise turning; noise lowers it too
}

// Quality rates the data at its own frequencies.
func (n *Network) Quality() Quality {
	work, points := cmat.NewWork(n.Ports), float64(len(n.Freq))
	q := Quality{Passivity: 100, Reciprocity: 100, Causality: 100}
	for point := range n.Freq {
		m, asymmetry := n.Matrix(point), 0.0
		for i, z := range m {
			asymmetry += cmplx.Abs(z-m[i%n.Ports*n.Ports+i/n.Ports]) / float64(max(1, n.Ports*(n.Ports-1)))
		}
		q.Passivity -= 100 * max(work.Gain(m)-1.00001, 0) / 0.1 / points
		q.Reciprocity -= 100 * max(asymmetry-1e-6, 0) / 0.1 / points
	}
	for i := range n.Ports * n.Ports {
		var clockwise, total float64
		for point := 2; point < len(n.Freq); point++ {
			a, b, c := n.Matrix(point - 2)[i], n.Matrix(point - 1)[i], n.Matrix(point)[i]
			turn := imag((b - a) * cmplx.Conj(c-b))
			clockwise, total = clockwise+max(turn, 0), total+math.Abs(turn)
		}
		if total > 0 {
			q.Causality = min(q.Causality, 100*clockwise/total)
		}
	}
	q.Passivity, q.Reciprocity = max(q.Passivity, 0), max(q.Reciprocity, 0)
	return q
}

// NoisePoints is the least number of frequencies that the noise can be told from.
const NoisePoints = 32

// Noise estimates the RMS of the part of an S-parameter that is uncorrelated from one frequency to the next.
// It returns 0 for fewer than NoisePoints, and too much for a response that turns nearly as fast as the grid allows.
//
// In the transform of a stretch of points, the response fills a few delays and noise fills all alike,
// so the lower quartile of the power is that of the noise.
func (n *Network) Noise() float64 {
	return n.delayProfile(min(len(n.Freq)/2, 512), func(power []float64) float64 {
		slices.Sort(power)
		// The power of complex noise is exponentially distributed. A few bins hold the response, which shifts the quartile a little.
		return power[len(power)/4] / -math.Log(1-0.25*float64(len(power)+4)/float64(len(power)-8))
	})
}

// Precursor estimates the RMS of the part of an S-parameter that arrives before time zero, as a faulty calibration leaves it.
// No causal model can fit that part. Half of the noise counts toward it, and so does a response too long for the grid.
// It returns 0 for fewer than NoisePoints.
func (n *Network) Precursor() float64 {
	const blur = 5 // bins that the window smears time zero over
	return n.delayProfile(min(len(n.Freq)/2, 4096), func(power []float64) float64 {
		return floats.Sum(power[blur:len(power)/2]) / float64(len(power))
	})
}

// delayProfile transforms overlapping stretches of each entry, and returns the root of the mean of a measure of their power.
// Bin k holds the delay of −k steps, and white noise has its own variance in every bin.
func (n *Network) delayProfile(longest int, measure func(power []float64) float64) float64 {
	length := NoisePoints
	if len(n.Freq) < length {
		return 0
	}
	for 2*length <= longest {
		length *= 2
	}
	taper := window.BlackmanHarris(slices.Repeat([]float64{1}, length))
	floats.Scale(1/floats.Norm(taper, 2), taper)
	transform, values, power := fourier.NewCmplxFFT(length), make([]complex128, length), make([]float64, length)
	stretches, sum := 2*len(n.Freq)/length-1, 0.0
	for entry := range n.Ports * n.Ports {
		for k := range stretches {
			first := k * (len(n.Freq) - length) / max(stretches-1, 1)
			for i := range values {
				values[i] = cmat.Scale(taper[i], n.Matrix(first + i)[entry])
			}
			for i, z := range transform.Coefficients(values, values) {
				power[i] = cmat.Abs2(z)
			}
			sum += measure(power)
		}
	}
	return math.Sqrt(sum / float64(stretches*n.Ports*n.Ports))
}
