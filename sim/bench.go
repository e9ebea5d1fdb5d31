// Package sim puts a circuit on a bench, and measures its step responses and its eye.
//
// Two engines give the same results: ngspice, for any subcircuit, and a built-in one that works from poles and residues.
// A linear circuit needs only one edge, simulated until it has settled; any pattern is a sum of such edges.
package sim

import (
	"fmt"
	"math"
	"slices"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/quantity"
)

// matched is the resistance that a port ends in unless the bench says otherwise, in ohms.
const matched = 50.0

// Bench is the source and the probe around a circuit. Every port is terminated in 50 ohm.
// Ports are numbered from 1; the first of a pair is its positive leg.
type Bench struct {
	Drive     []int   `json:"drive"`
	Probe     []int   `json:"probe"`
	Rate      float64 `json:"rate"`        // symbols per second; 0 means 1e9
	Rise      float64 `json:"rise_s"`      // of a linear edge, 0 to 100%; 0 means an eighth of a symbol
	StepRise  float64 `json:"step_rise_s"` // of the reported step responses; 0 means twice Rise
	Amplitude float64 `json:"amplitude_v"` // open circuit, peak to peak; 0 means 1
	Pattern   string  `json:"pattern"`     // as eye.Pattern names them; "" means prbs7
	Transient bool    `json:"transient"`   // simulate every bit, in place of superposing one edge
}

// WithDefaults fills in every setting that is zero, except the ports.
func (b Bench) WithDefaults() Bench {
	if b.Rate == 0 {
		b.Rate = 1e9
	}
	if b.Rise == 0 {
		b.Rise = 1 / (8 * b.Rate)
	}
	if b.StepRise == 0 {
		b.StepRise = 2 * b.Rise
	}
	if b.Amplitude == 0 {
		b.Amplitude = 1
	}
	if b.Pattern == "" {
		b.Pattern = "prbs7"
	}
	return b
}

// Validate refuses settings that make no sense on a circuit with so many ports. Drive and Probe may still be empty.
func (b Bench) Validate(ports int) error {
	b = b.WithDefaults()
	for _, value := range []float64{b.Rate, b.Rise, b.StepRise, b.Amplitude} {
		if !(value > 0) || math.IsInf(value, 0) {
			return fault.Input("the rate, the rise times and the amplitude must be positive")
		}
	}
	if b.Amplitude < 1e-6 || b.Amplitude > 1e4 {
		return fault.Input("the amplitude must be from 1 µV to 10 kV")
	}
	if b.Rise*b.Rate > 1+1e-9 {
		return fault.Input(fmt.Sprintf("the rise time of %s is longer than the symbol of %s", quantity.Format(b.Rise, "s"), quantity.Format(1/b.Rate, "s")))
	}
	if b.StepRise*b.Rate > maxStepRise {
		return fault.Input(fmt.Sprintf("the step's rise time of %s is longer than %d symbols", quantity.Format(b.StepRise, "s"), maxStepRise))
	}
	if ports < 2 {
		return fault.Input("a one-port has no far end, and so no eye")
	}
	if len(b.Drive) > 2 || len(b.Probe) > 2 {
		return fault.Input("the drive and the probe are each one port or a pair")
	}
	all := slices.Concat(b.Drive, b.Probe)
	for i, port := range all {
		if port < 1 || port > ports {
			return fault.Input(fmt.Sprintf("port %d does not exist: the ports are 1 to %d", port, ports))
		}
		if slices.Contains(all[:i], port) {
			return fault.Input(fmt.Sprintf("port %d is named twice in the drive and the probe", port))
		}
	}
	_, err := eye.Pattern(b.Pattern)
	return err
}

// legSign is +1 for a single port or the first leg of a pair, and −1 for the second leg.
func legSign(leg int) float64 { return float64(1 - 2*leg) }

// legDrive returns the share of the source's voltage on one leg of the drive.
func (b Bench) legDrive(leg int) float64 { return legSign(leg) / float64(len(b.Drive)) }

// termination returns what lies between a port and ground, or the source.
func (b Bench) termination(int) (ohms, farads float64) { return matched, 0 }

// isMatched reports whether no wave comes back from a port of the given reference impedance.
func (b Bench) isMatched(port int, z0 float64) bool {
	ohms, farads := b.termination(port)
	return ohms == z0 && farads == 0
}

// twoPort returns the bench for a matched two-port that stands for a whole circuit and its terminations.
func (b Bench) twoPort() Bench {
	return Bench{Drive: []int{1}, Probe: []int{2}, Rate: b.Rate, Rise: b.Rise, StepRise: b.StepRise, Amplitude: b.Amplitude, Pattern: b.Pattern}
}

func (b Bench) isSource(port int) bool { return slices.Contains(b.Drive, port) }
