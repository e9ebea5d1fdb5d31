package section

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/network/line"
)

// Wire is a round conductor in a round coat.
type Wire struct {
	X, Y    float64
	Radius  float64
	Coating float64 // the outer radius; that of the conductor, for a bare wire
}

// Wires lie in air. Their reference is a perfect plane at Y = 0, or else the first of them.
type Wires struct {
	Wires []Wire
	Plane bool
}

func (w Wires) validate() error {
	if count := len(w.Wires); count < 1 || count == 1 && !w.Plane || count > line.MaxConductors {
		return fault.Input(fmt.Sprintf("there must be from 1 to %d wires, and at least 2 without a plane", line.MaxConductors))
	}
	for i, a := range w.Wires {
		if !allPositive([]float64{a.Radius, a.Coating}) || a.Coating < a.Radius {
			return fault.Input("a wire's radius must be positive, and that of its coating no less")
		} else if w.Plane && !(a.Y >= a.Coating && a.Y > a.Radius) {
			return fault.Input("a wire reaches into the plane")
		}
		for _, b := range w.Wires[:i] {
			if apart := math.Hypot(a.X-b.X, a.Y-b.Y); !(apart >= (a.Coating+b.Coating)*(1-1e-9) && apart > a.Radius+b.Radius) {
				return fault.Input("two wires overlap")
			}
		}
	}
	return nil
}

func (w Wires) first() int {
	if w.Plane {
		return 0
	}
	return 1
}

func (w Wires) resistance() (r []float64, size float64) {
	n, own := len(w.Wires)-w.first(), func(wire Wire) float64 { return 1 / (math.Pi * wire.Radius * wire.Radius) }
	r, size = make([]float64, n*n), w.Wires[0].Radius
	for i := range r {
		if !w.Plane {
			r[i] = own(w.Wires[0])
		}
		if wire := w.Wires[w.first()+i/n]; i/n == i%n {
			r[i], size = r[i]+own(wire), min(size, wire.Radius)
		}
	}
	return r, size
}

// orders returns how many multipoles a wire needs. They converge as the power of its size over the distance to the nearest image point.
func (w Wires) orders() int {
	closest := 0.0
	for i, a := range w.Wires {
		if w.Plane {
			closest = max(closest, a.Coating/a.Y)
		}
		for _, b := range w.Wires[:i] {
			closest = max(closest, (a.Coating+b.Coating)/math.Hypot(a.X-b.X, a.Y-b.Y))
		}
	}
	return min(int(4+1.5/math.Acosh(1/min(closest, 0.999))), 24)
}

// capacitance expands each wire's field as Re(−q·ln(z) + Σ bₘ·(r/z)ᵐ) around its centre. About any other wire that is a power
// series Re Σ aₖ·(z/r)ᵏ, and a coated conductor answers each of its terms with bₖ = ρₖ·āₖ.
func (w Wires) capacitance(permittivity, recess float64) (*mat.Dense, error) {
	orders := w.orders()
	own := 2*orders + 1 // a wire's unknowns: its charge, and the parts of its multipoles
	size := own*len(w.Wires) + w.first()
	system := mat.NewDense(size, size, nil)
	for i, target := range w.Wires {
		radius, answers := target.Radius-recess, make([]float64, orders+1)
		for k := range answers {
			inner := math.Pow(radius/target.Coating, float64(2*k))
			answers[k] = (1 - inner - permittivity*(1+inner)) / (1 - inner + permittivity*(1+inner))
		}
		// add takes in a term of the series about wire i, for a unit of one unknown.
		add := func(k, column int, a complex128) {
			if k == 0 {
				system.RawRowView(i * own)[column] += real(a)
				return
			}
			system.RawRowView(i*own + 2*k - 1)[column] -= answers[k] * real(a)
			system.RawRowView(i*own + 2*k)[column] += answers[k] * imag(a)
		}
		for k := 1; k < own; k++ {
			system.Set(i*own+k, i*own+k, 1)
		}
		add(0, i*own, complex(math.Log(target.Coating/radius)/permittivity-math.Log(target.Coating), 0))
		for j, source := range w.Wires {
			if j != i {
				translate(complex(target.X-source.X, target.Y-source.Y), source.Coating, target.Coating, 1, orders, j*own, add)
			}
			if w.Plane {
				translate(complex(target.X-source.X, target.Y+source.Y+2*recess), source.Coating, target.Coating, -1, orders, j*own, add)
			}
		}
		if !w.Plane { // the charges sum to zero, and the potential has a free constant
			system.Set(i*own, size-1, 1)
			system.Set(size-1, i*own, 1)
		}
	}
	n := len(w.Wires) - w.first()
	volts, c := mat.NewDense(size, n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		volts.Set((w.first()+i)*own, i, 1)
	}
	if volts.Solve(system, volts) != nil {
		return nil, errSingular
	}
	c.Apply(func(i, j int, _ float64) float64 { return 2 * math.Pi * epsilon0 * volts.At((w.first()+i)*own, j) }, c)
	return c, nil
}

// translate gives the series of a source's charge and multipoles about a point at the offset d from it.
// With a sign of −1 the source is an image in the plane, which has the opposite charge and the opposite conjugates.
func translate(d complex128, from, to, sign float64, orders, column int, add func(k, column int, a complex128)) {
	outward, inward := complex(from, 0)/d, -complex(to, 0)/d
	add(0, column, complex(-sign*math.Log(cmplx.Abs(d)), 0))
	for k, power := 1, inward; k <= orders; k, power = k+1, power*inward {
		add(k, column, power*complex(sign/float64(k), 0))
	}
	for m, lead := 1, outward; m <= orders; m, lead = m+1, lead*outward {
		for k, term := 0, lead; k <= orders; k++ {
			add(k, column+2*m-1, term*complex(sign, 0))
			add(k, column+2*m, term*1i)
			term *= inward * complex(float64(m+k)/float64(k+1), 0)
		}
	}
}
