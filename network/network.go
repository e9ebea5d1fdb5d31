// Package network holds a linear multiport as S-parameters sampled over frequency.
//
// Ports are numbered from 1 wherever a function takes or returns port numbers, as they are in a Touchstone file.
package network

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/quantity"
)

// Network is a multiport with one real reference impedance on every port.
type Network struct {
	Ports int
	Z0    float64      // ohms
	Freq  []float64    // hertz, rising
	S     []complex128 // one matrix for each frequency, each stored by rows
}

// New returns a network whose S-parameters are all zero. It keeps freq without copying it.
func New(ports int, z0 float64, freq []float64) *Network {
	return &Network{Ports: ports, Z0: z0, Freq: freq, S: make([]complex128, len(freq)*ports*ports)}
}

// Matrix returns the storage of the S-matrix at Freq[point].
func (n *Network) Matrix(point int) []complex128 {
	size := n.Ports * n.Ports
	return n.S[point*size : (point+1)*size]
}

// At returns the wave that leaves port to for a unit wave into port from, at Freq[point].
func (n *Network) At(point, to, from int) complex128 {
	return n.Matrix(point)[(to-1)*n.Ports+from-1]
}

// Top returns the highest frequency.
func (n *Network) Top() float64 { return n.Freq[len(n.Freq)-1] }

// Clone returns a copy that shares no storage.
func (n *Network) Clone() *Network {
	return &Network{Ports: n.Ports, Z0: n.Z0, Freq: slices.Clone(n.Freq), S: slices.Clone(n.S)}
}

// Validate reports a network that the other methods cannot work on.
func (n *Network) Validate() error {
	switch {
	case n == nil || n.Ports < 1 || len(n.Freq) == 0:
		return errors.New("the network has no ports or no frequencies")
	case len(n.S) != len(n.Freq)*n.Ports*n.Ports:
		return fmt.Errorf("%d values do not make %d matrices of %d ports", len(n.S), len(n.Freq), n.Ports)
	case !(n.Z0 > 0) || math.IsInf(n.Z0, 0):
		return fmt.Errorf("the reference impedance is %g ohm; it must be positive", n.Z0)
	}
	for i, f := range n.Freq {
		if !(f >= 0) || math.IsInf(f, 0) || i > 0 && f <= n.Freq[i-1] {
			return fmt.Errorf("the frequency %g Hz is negative or out of order", f)
		}
		if !(cmat.Norm(n.Matrix(i)) < math.Inf(1)) {
			return fmt.Errorf("the S-parameters at %g Hz are not finite", f)
		}
	}
	return nil
}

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

// Distance returns the RMS and the largest difference from another network on the same ports and frequencies.
func (n *Network) Distance(other *Network) (rms, largest float64) {
	for i, z := range n.S {
		square := cmat.Abs2(z - other.S[i])
		rms, largest = rms+square, max(largest, square)
	}
	return math.Sqrt(rms / float64(len(n.S))), math.Sqrt(largest)
}

// Renormalise returns the same circuit described in another reference impedance.
// It returns n itself if that is its reference already.
func (n *Network) Renormalise(z0 float64) (*Network, error) {
	if !(z0 > 0) || math.IsInf(z0, 0) {
		return nil, fmt.Errorf("the reference impedance is %g ohm; it must be positive", z0)
	}
	if z0 == n.Z0 {
		return n, nil
	}
	out := n.Clone()
	out.Z0 = z0
	work := cmat.NewWork(n.Ports)
	denominator, reflection := work.New(), complex((z0-n.Z0)/(z0+n.Z0), 0)
	for i, f := range n.Freq { // S' = (I − ρS)⁻¹·(S − ρI)
		clear(denominator)
		cmat.AddScaled(denominator, -reflection, n.Matrix(i))
		work.AddIdentity(denominator, 1)
		work.AddIdentity(out.Matrix(i), -reflection)
		if !work.Solve(denominator, out.Matrix(i)) {
			return nil, fmt.Errorf("at %g Hz the network has no S-parameters in %g ohm", f, z0)
		}
	}
	return out, nil
}
