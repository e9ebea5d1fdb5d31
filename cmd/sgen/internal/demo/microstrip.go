// Package demo computes a population of coupled microstrips from their geometry, so that sgen can be tried with no files.
package demo

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/synth"
)

const (
	epsilon0    = 8.8541878128e-12
	mu0         = 4e-7 * math.Pi
	copper      = 5.8e7 // S/m
	thickness   = 30e-6 // of the strips; it counts for their resistance only
	lossTangent = 0.015
	length      = 0.12
)

// pair is the cross-section of two strips on a grounded substrate, in metres.
type pair struct {
	width        [2]float64
	gap, height  float64
	permittivity float64
}

// Population returns units of a 12 cm pair, from 0 to 10 GHz. Both widths, the gap and the height vary by 8%,
// and the permittivity by 4%. Ports 1 and 2 are the near ends.
func Population(count int) []synth.Unit {
	rng := rand.New(rand.NewPCG(2018, 1))
	vary := func(mean, share float64) float64 { return mean * (1 + share*rng.NormFloat64()) }
	freq := floats.Span(make([]float64, 201), 0, 10e9)
	units := make([]synth.Unit, count)
	for i := range units {
		p := pair{[2]float64{vary(300e-6, 0.08), vary(300e-6, 0.08)}, vary(220e-6, 0.08), vary(170e-6, 0.08), vary(4, 0.04)}
		units[i] = synth.Unit{Name: fmt.Sprintf("unit_%02d.s4p", i+1), Network: p.network(freq)}
	}
	return units
}

// capacitance returns the 2 × 2 matrix per metre, by the method of moments. The strips are cut into panels, narrow
// at the edges where the charge crowds, and the substrate and its ground act through a series of image charges.
func (p pair) capacitance(permittivity float64) []float64 {
	const panels, images = 16, 40
	var left, right []float64
	for strip, start := range [2]float64{-p.gap/2 - p.width[0], p.gap / 2} {
		edge := func(i int) float64 { return start + p.width[strip]*(1-math.Cos(math.Pi*float64(i)/panels))/2 }
		for i := range panels {
			left, right = append(left, edge(i)), append(right, edge(i+1))
		}
	}
	// primitive is ∫ ln √(x² + depth²) dx, less the term −x, which cancels between each charge and its image.
	primitive := func(x, depth float64) float64 { return x*math.Log(math.Hypot(x, depth)) + depth*math.Atan(x/depth) }
	reflection := (1 - permittivity) / (1 + permittivity)
	potentials := dense.New(len(left), len(left)) // row j: what a unit charge on panel j raises on each panel
	for j := range left {
		for i := range left {
			x, sum := (left[i]+right[i])/2, 0.0
			over := func(n int) float64 {
				return primitive(right[j]-x, 2*float64(n)*p.height) - primitive(left[j]-x, 2*float64(n)*p.height)
			}
			for n, weight := 0, 1.0; n < images && weight != 0; n, weight = n+1, weight*reflection {
				sum += weight * (over(n+1) - over(n))
			}
			potentials.Set(j, i, sum/(right[j]-left[j])/(math.Pi*epsilon0*(1+permittivity)))
		}
	}
	c := make([]float64, 4)
	for driven := range 2 {
		volts := make([]float64, len(left))
		floats.AddConst(1, volts[driven*panels:(driven+1)*panels])
		charge := dense.LeastSquares(potentials, volts, 0)
		c[driven], c[2+driven] = floats.Sum(charge[:panels]), floats.Sum(charge[panels:])
	}
	c[1], c[2] = (c[1]+c[2])/2, (c[1]+c[2])/2
	return c
}

// network solves the telegrapher's equations, with skin loss and a causal wideband Debye dielectric.
func (p pair) network(freq []float64) *network.Network {
	c, vacuum := p.capacitance(p.permittivity), p.capacitance(1)
	scale := mu0 * epsilon0 / (vacuum[0]*vacuum[3] - vacuum[1]*vacuum[2])
	inductance := []float64{scale * vacuum[3], -scale * vacuum[1], -scale * vacuum[2], scale * vacuum[0]}
	debye := func(f float64) complex128 { return cmplx.Log(complex(1e12, f) / complex(1e4, f)) }
	n := network.New(4, synth.Z0, freq)
	for point, f := range freq {
		s := complex(0, 2*math.Pi*f)
		change := (debye(f) - complex(real(debye(1e9)), 0)) * complex(p.permittivity*lossTangent/-imag(debye(1e9)), 0)
		var z, y [4]complex128
		for i := range 4 {
			z[i] = s * complex(inductance[i], 0)
			y[i] = s * (complex(c[i], 0) + change*complex((c[i]-vacuum[i])/(p.permittivity-1), 0))
		}
		for strip, width := range p.width {
			z[3*strip] += cmplx.Sqrt(complex(1/(copper*thickness*copper*thickness), 0)+s*mu0/copper) / complex(width, 0)
		}
		scatter(n.Matrix(point), z, y)
	}
	return n
}

// scatter sets s from the impedance and admittance per metre, through the chain matrix [V; Z0·I](0) = K·[V; Z0·I](length).
func scatter(s []complex128, z, y [4]complex128) {
	work := cmat.NewWork(4)
	exponent, chain, outgoing := work.New(), work.New(), work.New()
	for k := range 4 {
		exponent[k/2*4+k%2+2], exponent[(k/2+2)*4+k%2] = z[k]*length/synth.Z0, y[k]*length*synth.Z0
	}
	copy(chain, exponent)
	work.ExpRatio(exponent, chain)
	work.AddIdentity(chain, 1)
	// With V = a + b at both ends, Z0·I = a − b at the near end and b − a at the far end: outgoing·b = s·a.
	for row := range 4 {
		outgoing[row*4+row%2], s[row*4+row%2] = complex(float64(1-row/2*2), 0), -1
		for column := range 2 {
			voltage, current := chain[row*4+column], chain[row*4+column+2]
			outgoing[row*4+column+2], s[row*4+column+2] = -(voltage + current), voltage-current
		}
	}
	work.Solve(outgoing, s)
}
