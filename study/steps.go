package study

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/sim"
)

const (
	curveSamples = 2000 // bands rest on so many samples at most, which bounds the memory
	stepPoints   = 601
	tdrPoints    = 201
)

// curve is values at even times from 0 to End.
type curve struct {
	End float64 `json:"end"`
	V   packed  `json:"v"`
}

func newCurve(w sim.Waveform, end float64, points int) curve {
	c := curve{End: end, V: make([]float32, points)}
	for i := range c.V {
		c.V[i] = float32(w.At(end * float64(i) / float64(points-1)))
	}
	return c
}

func (c curve) at(t float64) float64 {
	last := len(c.V) - 1
	i, share := math.Modf(min(t/c.End, 1) * float64(last))
	return (1-share)*float64(c.V[int(i)]) + share*float64(c.V[min(int(i)+1, last)])
}

// steps is the reflected step, the transmitted step and the TDR impedance of one sample.
type steps [3]curve

func (s *steps) sound() bool {
	return s == nil || !slices.ContainsFunc(s[:], func(c curve) bool { return !(c.End > 0) || len(c.V) < 2 })
}

// newSteps keeps the responses for a quarter longer than they take to come within 0.2% of the amplitude of their last values,
// and the impedance until the far end has been seen.
func newSteps(result *sim.Result, bench sim.Bench) *steps {
	tolerance := 2e-3 * bench.Amplitude
	end := max(4*bench.StepRise, 1.25*result.Reflected.Settles(tolerance), 1.25*result.Transmitted.Settles(tolerance))
	return &steps{
		newCurve(result.Reflected, end, stepPoints), newCurve(result.Transmitted, end, stepPoints),
		newCurve(result.Impedance, 2.4*max(result.Delay, 0)+3*bench.StepRise, tdrPoints),
	}
}

// Bands is the distribution of the step responses, and of the TDR impedance, at each time.
type Bands struct {
	Time                   []float64
	Reflected, Transmitted []Distribution
	TDRTime                []float64
	Impedance              []Distribution
}

// over returns the distribution, at each of so many points, of a value of so many samples.
func over(points, samples int, value func(point, sample int) float64) []Distribution {
	bands, values := make([]Distribution, points), make([]float64, samples)
	for point := range bands {
		for sample := range values {
			values[sample] = value(point, sample)
		}
		bands[point] = *distribution(values)
	}
	return bands
}

func newBands(all []*steps) *Bands {
	if len(all) == 0 {
		return nil
	}
	band := func(k, points int) ([]float64, []Distribution) {
		end := over(1, len(all), func(_, sample int) float64 { return all[sample][k].End })[0].P95
		times := floats.Span(make([]float64, points), 0, end)
		return times, over(points, len(all), func(point, sample int) float64 { return all[sample][k].at(times[point]) })
	}
	b := &Bands{}
	b.Time, b.Reflected = band(0, stepPoints)
	_, b.Transmitted = band(1, stepPoints)
	b.TDRTime, b.Impedance = band(2, tdrPoints)
	return b
}

// Bathtubs is the distribution of the logarithm of the error ratio, at offsets from the middle of the eye.
type Bathtubs struct {
	Offset                []float64 // in UI, and in distances between two levels
	OverTime, OverVoltage []Distribution
}

func newBathtubs(all [][]float32) *Bathtubs {
	if all = slices.DeleteFunc(all, func(tub []float32) bool { return len(tub) != 2*eye.BathtubPoints }); len(all) == 0 {
		return nil
	}
	bands := over(2*eye.BathtubPoints, len(all), func(point, sample int) float64 { return float64(all[sample][point]) })
	return &Bathtubs{floats.Span(make([]float64, eye.BathtubPoints), -eye.BathtubReach, eye.BathtubReach), bands[:eye.BathtubPoints], bands[eye.BathtubPoints:]}
}
