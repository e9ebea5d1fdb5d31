package sim

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/rational"
)

// Circuit is what goes on the bench. Exactly one field is set.
type Circuit struct {
	Model      *rational.Model
	Subcircuit *netlist.Subcircuit
	Link       *netlist.Link
}

func (c Circuit) ports() int {
	switch {
	case c.Model != nil:
		return c.Model.Ports
	case c.Link != nil:
		return c.Link.Ports()
	}
	return c.Subcircuit.Ports
}

func (c Circuit) nonlinear() bool {
	if c.Link != nil {
		return slices.ContainsFunc(c.Link.Blocks, func(b netlist.Block) bool { return Circuit{Subcircuit: b.Subcircuit}.nonlinear() })
	}
	return c.Subcircuit != nil && c.Subcircuit.Nonlinear != ""
}

func (c Circuit) validate() error {
	switch {
	case c.Model != nil && c.Subcircuit == nil && c.Link == nil:
		return c.Model.Validate()
	case c.Model == nil && c.Subcircuit == nil && c.Link != nil:
		return c.Link.Validate()
	case c.Model == nil && c.Subcircuit != nil && c.Link == nil:
		return nil
	}
	return fault.Input("a circuit is either a model, a subcircuit or a link")
}

// Engine simulates circuits: Builtin or an *Ngspice. It is safe for concurrent use.
type Engine interface {
	// Name is "builtin" or "ngspice".
	Name() string
	// edge returns the settled response to one rising edge.
	edge(ctx context.Context, c Circuit, b Bench, rise float64) (response, error)
	// everyBit returns one period of the probed waveform, relative to the threshold.
	everyBit(ctx context.Context, c Circuit, b Bench, bits []bool, edge response) ([]float64, error)
}

// response is what one edge does, as changes from the voltages before it.
type response struct {
	near, far Waveform // at the drive and at the probe
	final     float64  // of far
	before    float64  // the true voltage at the probe before the edge
	step      float64  // the time step that it took in ngspice
}

// Result is what the bench measures.
type Result struct {
	Height      float64  // volts
	Width       float64  // seconds
	Inverted    bool     // the probe sees the pattern upside down, so the eye is closed
	Swing       float64  // the peak of the transmitted edge, as a share of what an ideal through would give
	Reflected   Waveform // the step response at the drive, incident wave included
	Transmitted Waveform // the step response at the probe
	Signal      eye.Signal
}

// Run measures one circuit. One that is not linear has every bit simulated, whatever the bench says.
func Run(ctx context.Context, engine Engine, c Circuit, b Bench) (*Result, error) {
	if err := check(c, b); err != nil {
		return nil, err
	}
	b = b.WithDefaults()
	bits, _ := eye.Pattern(b.Pattern)
	r, err := engine.edge(ctx, c, b, b.Rise)
	if err != nil {
		return nil, err
	}
	step := 1 / (b.Rate * eye.Phases)
	edge := eye.Edge{V: r.far.sample(0, step, int(r.far.End()/step)+2), Final: r.final}
	result := &Result{Swing: 2 * r.far.peak() / b.Amplitude, Signal: eye.Signal{Bits: bits}}
	result.Signal.Cursor, result.Inverted = edge.Cursor()
	if !b.Transient && !c.nonlinear() {
		result.Signal = eye.Superpose(edge, bits)
	} else if result.Signal.V, err = engine.everyBit(ctx, c, b, bits, r); err != nil {
		return nil, err
	}
	if !result.Inverted {
		opening := result.Signal.Measure()
		result.Height, result.Width = opening.Height, opening.Width/b.Rate
	}

	if times := math.Round(b.StepRise / b.Rise); !c.nonlinear() && times <= 16 && math.Abs(times*b.Rise/b.StepRise-1) < 1e-9 {
		result.Reflected, result.Transmitted = r.near.slowed(b.Rise, int(times)), r.far.slowed(b.Rise, int(times))
		return result, nil
	}
	r, err = engine.edge(ctx, c, b, b.StepRise)
	if err != nil {
		return nil, err
	}
	result.Reflected, result.Transmitted = r.near, r.far
	return result, nil
}

func check(c Circuit, b Bench) error {
	if err := c.validate(); err != nil {
		return err
	}
	if len(b.Drive) == 0 || len(b.Probe) == 0 {
		return fault.Input("the bench needs a port to drive and a port to probe")
	}
	return b.Validate(c.ports())
}

// Limits of a simulation, in symbols.
const (
	maxSymbols  = 8192
	maxStepRise = 1000
	slowWindow  = 128
)

// tolerance is the voltage that an edge may still have to go when its simulation ends.
func (b Bench) tolerance() float64 { return 1e-4 * b.Amplitude }

// settled reports whether an edge has been followed long enough. A truncated tail would open the eye.
//
// Either the last tenth lies at the final value, or the rest of the way is covered so slowly that the pattern's
// imbalance, which grows as the root of its length, cannot turn it into more than the tolerance.
// That tolerance grows tenfold by the longest run, which lets through the droop behind a blocking capacitor.
func (r response) settled(b Bench) bool {
	end := r.far.End()
	if r.far.lastAway(r.final, b.tolerance()) <= 0.9*end {
		return true
	}
	if end*b.Rate < slowWindow || r.far.peak() < math.Abs(r.final)/2 || r.far.arrival() > end/4 {
		return false
	}
	travel := 0.0
	for i := len(r.far.V) - 1; r.far.Time[i] > end/2; i-- {
		travel += math.Abs(r.far.V[i] - r.far.V[i-1])
	}
	bits, _ := eye.Pattern(b.Pattern)
	return travel/(end*b.Rate/2)*2*math.Sqrt(float64(len(bits))) <= b.tolerance()*(1+9*end*b.Rate/maxSymbols)
}

func (r response) unsettled() error {
	return fmt.Errorf("the step response has not settled after %s: it is %s from its final value",
		quantity.Format(r.far.End(), "s"), quantity.Format(math.Abs(r.far.V[len(r.far.V)-1]-r.final), "V"))
}
