// Package rational describes a multiport's S-parameters by poles and residues:
//
//	S(s) = D + Σ Rₖ/(s − pₖ)
//
// Such a model is causal by construction, has a value at every frequency, and maps directly onto a circuit.
package rational

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/internal/fraction"
	"github.com/sgen/sgen/network"
)

// Model is a stable rational multiport. Matrices are stored by rows.
type Model struct {
	Ports    int
	Z0       float64        // reference impedance, ohms
	Poles    []complex128   // rad/s; a complex pair appears once, with its positive imaginary part
	Residues [][]complex128 // one matrix for each of Poles; that of a pair's other member is the conjugate
	Direct   []float64      // D, the value at infinite frequency
}

// Order counts the poles, both members of a pair included.
func (m *Model) Order() int { return fraction.Poles(m.Poles).Order() }

// Validate reports a model that is misshapen, unstable or not finite.
func (m *Model) Validate() error {
	if m == nil || m.Ports < 1 || len(m.Direct) != m.Ports*m.Ports || len(m.Residues) != len(m.Poles) {
		return errors.New("the model needs a direct matrix, and one residue matrix for each pole")
	}
	if !(m.Z0 > 0) || math.IsInf(m.Z0, 0) {
		return fmt.Errorf("the reference impedance is %g ohm; it must be positive", m.Z0)
	}
	if !(dense.Wrap(m.Ports, m.Ports, m.Direct).SumSquares() < math.Inf(1)) {
		return errors.New("the direct matrix is not finite")
	}
	for k, p := range m.Poles {
		if !(real(p) < 0 && imag(p) >= 0) || cmplx.IsInf(p) {
			return fmt.Errorf("the pole %g is unstable or has a negative imaginary part", p)
		}
		if len(m.Residues[k]) != len(m.Direct) || !(cmat.Norm(m.Residues[k]) < math.Inf(1)) {
			return fmt.Errorf("the residue matrix of the pole %g is misshapen or not finite", p)
		}
	}
	return nil
}

// Sample evaluates the model at the given frequencies, in hertz.
func (m *Model) Sample(freq []float64) *network.Network {
	omega := make([]float64, len(freq))
	for i, f := range freq {
		omega[i] = 2 * math.Pi * f
	}
	poles, layout := fraction.Poles(m.Poles), fraction.Layout{Side: m.Ports}
	samples := dense.Mul(poles.Basis(omega), layout.Coefficients(poles, 1, m.Residues, m.Direct))
	return &network.Network{Ports: m.Ports, Z0: m.Z0, Freq: freq, S: layout.UnpackAll(samples)}
}

// Reciprocal reports whether every matrix of the model is exactly symmetric.
func (m *Model) Reciprocal() bool {
	for i := range m.Direct {
		mirror := i%m.Ports*m.Ports + i/m.Ports
		if m.Direct[i] != m.Direct[mirror] {
			return false
		}
		for _, r := range m.Residues {
			if r[i] != r[mirror] {
				return false
			}
		}
	}
	return true
}
