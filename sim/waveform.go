package sim

import (
	"math"
	"slices"
)

// Waveform is a voltage over time, linear between its points and constant beyond them.
type Waveform struct {
	Time []float64 // seconds, rising
	V    []float64
}

// At returns the voltage at a time.
func (w Waveform) At(t float64) float64 {
	i, exact := slices.BinarySearch(w.Time, t)
	if exact || i == 0 || i == len(w.Time) {
		return w.V[min(i, len(w.V)-1)]
	}
	return w.V[i-1] + (w.V[i]-w.V[i-1])*(t-w.Time[i-1])/(w.Time[i]-w.Time[i-1])
}

// End returns the time of the last point.
func (w Waveform) End() float64 { return w.Time[len(w.Time)-1] }

func (w *Waveform) add(t, v float64) { w.Time, w.V = append(w.Time, t), append(w.V, v) }

// sample returns count voltages, step apart, from start on.
func (w Waveform) sample(start, step float64, count int) []float64 {
	v := make([]float64, count)
	for i := range v {
		v[i] = w.At(start + float64(i)*step)
	}
	return v
}

// Settles returns the last time at which the voltage is farther than tolerance from its last value.
func (w Waveform) Settles(tolerance float64) float64 { return w.lastAway(w.V[len(w.V)-1], tolerance) }

// lastAway returns the last time at which the voltage is farther than tolerance from a level.
func (w Waveform) lastAway(level, tolerance float64) float64 {
	for i, v := range slices.Backward(w.V) {
		if math.Abs(v-level) > tolerance {
			return w.Time[i]
		}
	}
	return 0
}

// lastRough returns the last time at which the voltage bends by more than tolerance within span on either side.
func (w Waveform) lastRough(span, tolerance float64) float64 {
	for i, t := range slices.Backward(w.Time) {
		if t+span <= w.End() && math.Abs(w.V[i]-(w.At(t-span)+w.At(t+span))/2) > tolerance {
			return t
		}
	}
	return 0
}

// gap returns the largest difference, from a time on, to another waveform that runs late by lag.
func (w Waveform) gap(other Waveform, from, lag float64) (gap float64) {
	for i := len(w.Time) - 1; i >= 0 && w.Time[i] >= from; i-- {
		gap = max(gap, math.Abs(w.V[i]-other.At(w.Time[i]+lag)))
	}
	return gap
}

// continued returns w followed by the rest of tail, which runs late by lag.
func (w Waveform) continued(tail Waveform, lag float64) Waveform {
	whole := Waveform{Time: slices.Clone(w.Time), V: slices.Clone(w.V)}
	for i, t := range tail.Time {
		if t-lag > w.End() {
			whole.Time, whole.V = append(whole.Time, t-lag), append(whole.V, tail.V[i])
		}
	}
	return whole
}

// peak returns the largest magnitude.
func (w Waveform) peak() float64 { return max(slices.Max(w.V), -slices.Min(w.V)) }

// arrival returns when the voltage first reaches half its peak.
func (w Waveform) arrival() float64 {
	half := w.peak() / 2
	return w.Time[slices.IndexFunc(w.V, func(v float64) bool { return math.Abs(v) >= half })]
}

// crossing returns when the voltage first reaches a level, or 0 if it never does.
func (w Waveform) crossing(level float64) float64 {
	i := slices.IndexFunc(w.V, func(v float64) bool { return v/level >= 1 })
	if i < 1 {
		return 0
	}
	return w.Time[i-1] + (w.Time[i]-w.Time[i-1])*(level-w.V[i-1])/(w.V[i]-w.V[i-1])
}

// slowed returns the response to an edge that is a whole number of times as long: the mean of that many delayed copies.
func (w Waveform) slowed(rise float64, times int) Waveform {
	slow := Waveform{Time: slices.Clone(w.Time)}
	for i := 1; i <= 16*(times-1); i++ {
		slow.Time = append(slow.Time, w.End()+float64(i)*rise/16)
	}
	slow.V = make([]float64, len(slow.Time))
	for i, t := range slow.Time {
		for k := range times {
			slow.V[i] += w.At(t-float64(k)*rise) / float64(times)
		}
	}
	return slow
}
