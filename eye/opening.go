package eye

import (
	"math"
	"slices"
)

// span is the number of phases that an eye is looked for in: one UI either side of the cursor.
const span = 2*Phases + 1

// Opening is the size of an inner eye. A closed eye has neither height nor width.
type Opening struct {
	Height float64 // volts: the largest gap, over the sampling phase, between the lowest one and the highest zero
	Width  float64 // UI: the time around that phase for which the gap contains the threshold
}

// Eyes is the one eye of NRZ, or the three of PAM4, sampled at one phase: that at which the least is highest.
type Eyes struct {
	Openings []Opening // from the lowest up
	Bathtub  *Bathtub  // of a statistical eye

	contours []contour
	best     int
	feedback bool
}

// contour is the inner edge of one eye at each phase.
type contour struct {
	top, bottom []float64
	threshold   float64
	clearance   func(phase int) float64           // above 0 where the threshold is inside; nil for the distance to the nearer edge
	crossing    func(last, direction int) float64 // how far past the last phase inside it ends; nil to interpolate
}

func (c contour) margin(phase int) float64 {
	if c.clearance != nil {
		return c.clearance(phase)
	}
	return min(c.top[phase]-c.threshold, c.threshold-c.bottom[phase])
}

// reach returns how many samples from a phase the threshold stays inside, in one direction.
func (c contour) reach(from, direction int) float64 {
	i := from
	for ; i+direction >= 0 && i+direction < span; i += direction {
		if here, next := c.margin(i), c.margin(i+direction); next <= 0 && c.crossing != nil {
			return max(float64((i-from)*direction)+c.crossing(i, direction), 0)
		} else if next <= 0 {
			return float64((i-from)*direction) + here/(here-next)
		}
	}
	return float64((i - from) * direction)
}

// measure picks the phase, sets the thresholds from the mean level of each value there, and fills in the openings.
func (e *Eyes) measure(mean func(value, phase int) float64) {
	highest := math.Inf(-1)
	for phase := range span {
		least := math.Inf(1)
		for _, c := range e.contours {
			least = min(least, c.top[phase]-c.bottom[phase])
		}
		if least > highest {
			e.best, highest = phase, least
		}
	}
	e.Openings = make([]Opening, len(e.contours))
	for k := range e.contours {
		c := &e.contours[k]
		if 2*k+1 != len(e.contours) {
			c.threshold = (mean(k, e.best) + mean(k+1, e.best)) / 2
		}
		if gap := c.top[e.best] - c.bottom[e.best]; gap > 0 && c.margin(e.best) > 0 {
			e.Openings[k] = Opening{gap, (c.reach(e.best, -1) + c.reach(e.best, 1)) / Phases}
		} else if gap > 0 {
			e.Openings[k].Height = gap
		}
		if e.feedback { // which holds for one symbol
			e.Openings[k].Width = min(e.Openings[k].Width, 1)
		}
	}
}

// Worst returns the least height and the least width. If one eye is closed, so is this.
func (e Eyes) Worst() Opening {
	worst := e.Openings[0]
	for _, o := range e.Openings {
		worst = Opening{min(worst.Height, o.Height), min(worst.Width, o.Width)}
	}
	return worst
}

// Mask is a hexagon around the threshold that the waveform must stay out of. With no Flat it is a diamond.
type Mask struct {
	Width  float64 `json:"width_ui"`
	Flat   float64 `json:"flat_ui"` // the width of its top and bottom
	Height float64 `json:"height_v"`
}

// half returns the mask's half height at a distance from its middle, in UI.
func (m Mask) half(distance float64) float64 {
	if distance <= m.Flat/2 {
		return m.Height / 2
	}
	return m.Height / 2 * max(m.Width/2-distance, 0) / (m.Width/2 - m.Flat/2 + 1e-300)
}

// MaskMargin returns the volts by which all eyes clear a mask, at the phase that suits it best. It is negative if they do not.
func (e Eyes) MaskMargin(m Mask) float64 {
	const placings = 4 // in a sample
	best, reach := math.Inf(-1), m.Width/2*Phases
	for place := range placings * span {
		centre, least := float64(place)/placings, math.Inf(1)
		if centre < reach || centre+reach >= span-1 {
			continue
		}
		check := func(at float64) {
			i, share := math.Modf(at)
			for _, c := range e.contours {
				between := func(v []float64) float64 { return (1-share)*v[int(i)] + share*v[min(int(i)+1, span-1)] }
				least = min(least, min(between(c.top)-c.threshold, c.threshold-between(c.bottom))-m.half(math.Abs(at-centre)/Phases))
			}
		}
		for _, corner := range []float64{-reach, reach, -m.Flat / 2 * Phases, m.Flat / 2 * Phases} {
			check(centre + corner)
		}
		for at := math.Ceil(centre - reach); at < centre+reach && least > best; at++ {
			check(at)
		}
		best = max(best, least)
	}
	return best
}

func filled(value float64) []float64 { return slices.Repeat([]float64{value}, span) }
