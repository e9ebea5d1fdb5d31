package study

import (
	"fmt"
	"math"
	"slices"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/sim"
)

// Limits says what passes. An eye must be open in any case, and clear the bench's mask if it has one.
type Limits struct {
	MinHeight float64        `json:"min_height_v"`
	MinWidth  float64        `json:"min_width_s"`
	MinYield  float64        `json:"min_yield"` // a fraction
	Channel   *ChannelLimits `json:"channel,omitempty"`
}

// ChannelLimits bound the device itself, in 50 ohm, along the bench's path. Each may be absent.
type ChannelLimits struct {
	MaxLoss           LimitLine `json:"max_loss,omitempty"`
	MinReturnLoss     LimitLine `json:"min_return_loss,omitempty"`
	MinConversionLoss LimitLine `json:"min_conversion_loss,omitempty"` // of Scd21
	Impedance         *Range    `json:"impedance_ohm,omitempty"`
	Delay             *Range    `json:"delay_s,omitempty"`
	MaxSkew           float64   `json:"max_skew_s,omitempty"`
}

// Range is the values from Low to High.
type Range struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

func (r *Range) excludes(values ...float64) bool {
	return r != nil && (slices.Min(values) < r.Low || slices.Max(values) > r.High)
}

// LimitLine is a loss that is straight between its points, and does not hold beyond them. Two points at one frequency make a step.
type LimitLine []LimitPoint

// LimitPoint is a loss in decibels at a frequency in hertz.
type LimitPoint struct {
	Freq float64 `json:"freq_hz"`
	DB   float64 `json:"db"`
}

// margin returns by how many decibels a path's loss stays above the line, or with a sign of −1 below it.
func (l LimitLine) margin(n *network.Network, path network.Path, sign float64) float64 {
	least := math.Inf(1)
	for i, from := range l {
		to := l[min(i+1, len(l)-1)]
		for point, f := range n.Freq {
			if f >= from.Freq && f <= to.Freq {
				limit := from.DB + (to.DB-from.DB)*(f-from.Freq)/max(to.Freq-from.Freq, 1e-300)
				least = min(least, sign*(-network.Decibels(n.Along(path, point))-limit))
			}
		}
	}
	return least
}

// lossLimit is one of the lines, with the name of its limit and the flag that sets it.
type lossLimit struct {
	LimitLine
	name, flag string
	mode       int // of network.Modes
	sign       float64
}

func (c *ChannelLimits) lossLimits() []lossLimit {
	if c == nil {
		return nil
	}
	return slices.DeleteFunc([]lossLimit{
		{c.MaxLoss, "insertion_loss", "--max-loss", 0, -1}, {c.MinReturnLoss, "return_loss", "--min-return-loss", 1, 1},
		{c.MinConversionLoss, "mode_conversion", "--min-conversion-loss", 2, 1},
	}, func(l lossLimit) bool { return len(l.LimitLine) == 0 })
}

// grid returns the frequencies at which the lines are checked: their own, and those of the device between them.
// A device that has none gets even ones.
func (c *ChannelLimits) grid(own []float64) (freq []float64) {
	const points = 401
	for _, l := range c.lossLimits() {
		for _, p := range l.LimitLine {
			freq = append(freq, p.Freq)
		}
	}
	if freq == nil {
		return nil
	}
	low, top := slices.Min(freq), slices.Max(freq)
	if own == nil {
		own = evenGrid(top, points)
	}
	freq = append(freq, slices.DeleteFunc(slices.Clone(own), func(f float64) bool {
		return f < low || f > top || slices.ContainsFunc(freq, func(corner float64) bool { return math.Abs(f-corner) <= 1e-6*corner })
	})...)
	slices.Sort(freq)
	return slices.Compact(freq)
}

// check refuses limits that this bench or this band cannot judge. A top of 0 is no band.
func (c *ChannelLimits) check(bench sim.Bench, low, top float64) error {
	if c == nil {
		return nil
	}
	for _, l := range c.lossLimits() {
		for i, p := range l.LimitLine {
			if !(p.DB >= 0 && p.Freq >= 0) || i > 0 && p.Freq < l.LimitLine[i-1].Freq {
				return fault.Input(l.flag + " takes losses as positive decibels, at rising frequencies")
			} else if top > 0 && (p.Freq > top*(1+1e-6) || i == len(l.LimitLine)-1 && p.Freq < low) {
				return fault.Input(fmt.Sprintf("%s is to hold at %s, and the files cover %s to %s", l.flag, hertz(p.Freq), hertz(low), hertz(top)))
			}
		}
	}
	switch {
	case len(c.MinConversionLoss) > 0 && len(bench.Drive)+len(bench.Probe) < 4, c.MaxSkew > 0 && len(bench.Probe) < 2:
		return fault.Input("--min-conversion-loss and --max-skew are limits of a pair, and --drive or --probe is a single port")
	case c.Impedance != nil && !(c.Impedance.Low < c.Impedance.High), c.Delay != nil && !(c.Delay.Low < c.Delay.High):
		return fault.Input("--impedance and --delay take the lower end of their range first")
	case c.MaxSkew > 1e-3 || c.Delay != nil && c.Delay.High > 1e-2:
		return fault.Input("--delay and --max-skew are in seconds; give them like 5ps")
	}
	return nil
}

// names lists the limits that are set, as summary.json and eyes.csv call them.
func (l Limits) names(bench *sim.Bench) []string {
	names, c := []string{"closed"}, l.Channel
	if c == nil {
		c = &ChannelLimits{}
	}
	for i, set := range []bool{l.MinHeight > 0, l.MinWidth > 0, bench.Mask != nil, c.Impedance != nil, c.Delay != nil, c.MaxSkew > 0} {
		if set {
			names = append(names, []string{"height", "width", "mask", "impedance", "delay", "skew"}[i])
		}
	}
	for _, line := range c.lossLimits() {
		names = append(names, line.name)
	}
	return names
}

// failed returns the names of the limits that a sample fails.
func (l Limits) failed(bench *sim.Bench, r *record) []string {
	return slices.DeleteFunc(l.names(bench), func(name string) bool {
		switch name {
		case "closed":
			return r.Height > 0 && r.Width > 0
		case "height":
			return r.Height >= l.MinHeight
		case "width":
			return r.Width >= l.MinWidth
		case "mask":
			return r.Columns[maskColumn] >= 0
		case "impedance":
			return !l.Channel.Impedance.excludes(r.Channel[2], r.Channel[3])
		case "delay":
			return !l.Channel.Delay.excludes(r.Channel[0])
		case "skew":
			return math.Abs(r.Channel[1]) <= l.Channel.MaxSkew
		}
		return r.Columns[name+marginSuffix] >= 0
	})
}

// check refuses limits that are surely in the wrong unit. The bench may be nil.
func (l Limits) check(bench *sim.Bench) error {
	switch {
	case l.MinHeight < 0 || l.MinWidth < 0 || l.MinYield < 0 || l.MinYield > 1:
		return fault.Input("the limits must not be negative, and the yield is at most 1, or 100%")
	case bench != nil && l.MinWidth*bench.WithDefaults().Rate > 1+1e-9:
		return fault.Input("the least eye width is longer than a symbol; give it in seconds, such as 600ps, or as 0.6UI")
	case bench != nil && l.MinHeight > 100*bench.WithDefaults().Amplitude:
		return fault.Input("the least eye height is far above the amplitude; give it in volts, such as 0.3 or 300mV")
	}
	return nil
}

// counters returns a count of 0 for each limit that is set.
func (l Limits) counters(bench *sim.Bench) map[string]int {
	counts := map[string]int{}
	for _, name := range l.names(bench) {
		counts[name] = 0
	}
	return counts
}
