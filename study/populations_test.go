package study

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/testkit"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/synth"
)

// specimen is a coupled pair of 400 ps with a pad on each near end and, if it has a resonance, a trap half way along each line.
// Each field but the last is in standard deviations.
type specimen struct {
	impedance, delay, coupling, pad1, pad2 float64
	resonance                              float64 // hertz
}

// shapes are populations with a known truth, by the shape of their spread.
var shapes = map[string]func(*rand.Rand) specimen{
	"gaussian": func(rng *rand.Rand) specimen { return each(rng.NormFloat64) },
	"skewed": func(rng *rand.Rand) specimen {
		return each(func() float64 { return (math.Exp(0.5*rng.NormFloat64()) - 1.133) / 0.604 })
	},
	"bounded": func(rng *rand.Rand) specimen {
		return each(func() float64 { return (rng.Float64() - 0.5) * math.Sqrt(12) })
	},
	"lots":     func(rng *rand.Rand) specimen { return twoLots(rng, 3) },
	"far-lots": func(rng *rand.Rand) specimen { return twoLots(rng, 5.7) },
	"resonance": func(rng *rand.Rand) specimen {
		d := each(func() float64 { return 0.5 * rng.NormFloat64() })
		d.resonance = 6e9 * (1 + 0.05*rng.NormFloat64())
		return d
	},
}

func each(draw func() float64) specimen {
	return specimen{impedance: draw(), delay: draw(), coupling: draw(), pad1: draw(), pad2: draw()}
}

// twoLots holds 40% and 60% of the units, so many of their own deviations apart in impedance, delay and one pad.
func twoLots(rng *rand.Rand, apart float64) specimen {
	const within = 0.4
	d, offset := each(func() float64 { return within * rng.NormFloat64() }), -0.4*apart*within
	if rng.Float64() < 0.4 {
		offset = 0.6 * apart * within
	}
	d.impedance, d.delay, d.pad1 = d.impedance+offset, d.delay+offset, d.pad1+offset
	return d
}

var benchGrid = testkit.Grid(0, 10e9, 201)

// network multiplies chain matrices, normalised to 50 ohm, and solves them for the waves.
func (d specimen) network() *network.Network {
	n, work := network.New(4, 50, benchGrid), cmat.NewWork(4)
	shunt := func(y1, y2 complex128) []complex128 {
		m := work.New()
		work.AddIdentity(m, 1)
		m[8], m[13] = 50*y1, 50*y2
		return m
	}
	for point, f := range benchGrid {
		s, half, trap := complex(0, 2*math.Pi*max(f, 1e-2)), d.halfLine(f), complex(0, 0)
		if d.resonance > 0 {
			const henries, ohms = 8e-9, 6
			omega := 2 * math.Pi * d.resonance
			trap = 1 / (ohms + s*henries + complex(henries*omega*omega, 0)/s)
		}
		chain := append([]complex128(nil), half...)
		for _, m := range [][]complex128{shunt(trap, trap), half, shunt(s*complex(200e-15*(1+0.12*d.pad1), 0), s*complex(200e-15*(1+0.12*d.pad2), 0))} {
			work.Mul(chain, m, chain)
		}
		outgoing, incoming := work.New(), n.Matrix(point)
		for i := range 8 {
			row, column := i/2, i%2
			if row%2 == column {
				outgoing[4*row+column], incoming[4*row+column] = complex(float64(1-row/2*2), 0), -1
			}
			outgoing[4*row+column+2], incoming[4*row+column+2] = -chain[4*row+column]-chain[4*row+column+2], chain[4*row+column]-chain[4*row+column+2]
		}
		work.Solve(outgoing, incoming)
	}
	return n
}

// halfLine has skin loss and a wideband Debye dielectric, and is the sum of its even and its odd mode.
func (d specimen) halfLine(f float64) []complex128 {
	s, m := complex(0, 2*math.Pi*max(f, 1e-2)), make([]complex128, 16)
	dielectric := 1 + 0.01/1.57*(cmplx.Log(complex(1e12, f)/complex(1e4, f))-complex(math.Log(1e3), 0))
	for _, sign := range []float64{1, -1} {
		z0, delay := 50*(1+0.05*d.impedance)*(1+sign*0.12*(1+0.1*d.coupling)), 200e-12*(1+0.025*d.delay)*(1+sign*0.02)
		z, y := s*complex(z0*delay, 0)+0.5*cmplx.Sqrt(complex(1, f/50e6)), s*complex(delay/z0, 0)*dielectric
		gamma := cmplx.Sqrt(z * y)
		mode := [4]complex128{cmplx.Cosh(gamma), z * cmplx.Sinh(gamma) / gamma / 50, y * cmplx.Sinh(gamma) / gamma * 50, cmplx.Cosh(gamma)}
		for i := range m {
			row, column := i/4, i%4
			m[i] += mode[row/2*2+column/2] * complex(math.Pow(sign, float64(row+column))/2, 0)
		}
	}
	return m
}

func unitsOf(shape string, seed uint64, count int) []synth.Unit {
	rng, units := rand.New(rand.NewPCG(seed, 4)), make([]synth.Unit, count)
	for k := range units {
		units[k] = synth.Unit{Name: testkit.Name(k, 4), Network: shapes[shape](rng).network()}
	}
	return units
}
