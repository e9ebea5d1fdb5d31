// Package network holds a linear multiport as S-parameters sampled over frequency.
//
// Ports are numbered from 1 wherever a function takes or returns port numbers, as they are in a Touchstone file.
package network

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sgen/sgen/internal/cmat"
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

// Below returns the part of the network up to a frequency, sharing its storage. A limit of 0 keeps all of it.
func (n *Network) Below(limit float64) *Network {
	if limit == 0 {
		return n
	}
	points, _ := slices.BinarySearch(n.Freq, limit*(1+1e-6))
	return &Network{Ports: n.Ports, Z0: n.Z0, Freq: n.Freq[:points:points], S: slices.Clip(n.S[:points*n.Ports*n.Ports])}
}

// Reorder returns the network whose port i is port order[i-1] of this one.
func (n *Network) Reorder(order []int) (*Network, error) {
	sorted := slices.Compact(slices.Sorted(slices.Values(order)))
	if len(order) != n.Ports || len(sorted) != n.Ports || sorted[0] != 1 || sorted[n.Ports-1] != n.Ports {
		return nil, fmt.Errorf("a port order must name each of the ports 1 to %d once", n.Ports)
	}
	out := New(n.Ports, n.Z0, n.Freq)
	for point := range n.Freq {
		m := out.Matrix(point)
		for i, to := range order {
			for j, from := range order {
				m[i*n.Ports+j] = n.At(point, to, from)
			}
		}
	}
	return out, nil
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
