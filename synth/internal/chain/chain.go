// Package chain learns the joint density of principal-component scores from a few dozen rows of them.
//
// Most minor scores are smooth functions of the leading ones, and drawing them independently would give responses
// that no device has. So the scores are taken in order. Each is predicted from the free scores before it where
// that works; what is left is its innovation, and a score whose innovation is large is free.
// The innovations are drawn from a kernel density that keeps their covariance.
package chain

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sgen/sgen/internal/dense"
)

const (
	maxFree = 8
	// A prediction is used if it leaves at most this share of a score's variance, judged on units that it has not seen.
	maxUnexplained = 0.6
	// A score is free if its innovation holds at least this share of its variance.
	minFreeShare = 0.2
)

// Chain is a density over scores. Its fields are part of the model file.
type Chain struct {
	Links []Link `json:"links"`
}

// Link draws one score.
type Link struct {
	Mean    float64   `json:"mean"`
	Mix     []float64 `json:"mix"`              // the innovation, as a sum of this link's white variable and those before it
	Centres []float64 `json:"centres"`          // the white variable of each training unit, with variance 1
	Width   float64   `json:"width"`            // of the kernel: 1 is a Gaussian, 0 replays the units
	Inputs  []float64 `json:"inputs,omitempty"` // for a free score: each unit's innovation over Spread
	Spread  float64   `json:"spread,omitempty"`
	Process *Process  `json:"process,omitempty"`
}

// Learn fits the chain to scores, which has one row for each score and one column for each unit.
// Without predict, every score is its own innovation.
func Learn(scores dense.Matrix, predict bool) *Chain {
	c := &Chain{Links: make([]Link, scores.Rows)}
	candidates := make([]candidate, scores.Rows)
	var inputs [][]float64
	for j := range c.Links {
		link, score := &c.Links[j], scores.Row(j)
		variance := stat.Variance(score, nil)
		innovation := append([]float64(nil), score...)
		if best := candidates[j]; best.process != nil && best.variance <= maxUnexplained*variance {
			link.Process, innovation = best.process, best.residual
		}
		link.Mean = stat.Mean(innovation, nil)
		floats.AddConst(-link.Mean, innovation)
		spread := stat.StdDev(innovation, nil)
		if predict && len(inputs) < maxFree && spread > 0 && spread*spread >= minFreeShare*variance {
			link.Spread, link.Inputs = spread, floats.ScaleTo(make([]float64, len(score)), 1/spread, innovation)
			inputs = append(inputs, link.Inputs)
			offerProcesses(inputs, scores.RowRange(j+1, scores.Rows), candidates[j+1:])
		}
		link.whiten(innovation, c.Links[:j])
	}
	return c
}

// whiten splits an innovation into the white variables of earlier links and one of its own, by Gram-Schmidt.
func (l *Link) whiten(innovation []float64, earlier []Link) {
	freedom, before := float64(len(innovation)-1), stat.StdDev(innovation, nil)
	for _, other := range earlier {
		share := floats.Dot(innovation, other.Centres) / freedom
		floats.AddScaled(innovation, -share, other.Centres)
		l.Mix = append(l.Mix, share)
	}
	own := stat.StdDev(innovation, nil)
	if own <= 1e-7*before {
		l.Mix, l.Centres, l.Width = append(l.Mix, 0), make([]float64, len(innovation)), 1
		return
	}
	floats.Scale(1/own, innovation)
	l.Mix, l.Centres, l.Width = append(l.Mix, own), innovation, kernelWidth(innovation)
}

// kernelWidth maximises the leave-one-out likelihood of a kernel density whose centres are shrunk by √(1−h²),
// which keeps the variance. It stays with the Gaussian, h = 1, unless a narrower kernel is clearly better.
func kernelWidth(x []float64) float64 {
	const evidence = 3 // in nats
	likelihood := func(h float64) float64 {
		total, shrink := 0.0, math.Sqrt(1-h*h)
		for i, xi := range x {
			density := 1e-300
			for k, xk := range x {
				if d := (xi - shrink*xk) / h; k != i {
					density += math.Exp(-d * d / 2)
				}
			}
			total += math.Log(density / h)
		}
		return total
	}
	width, best := 1.0, likelihood(1)+evidence
	for _, h := range []float64{0.8, 0.6, 0.45, 0.33, 0.24, 0.17, 0.12, 0.08} {
		if value := likelihood(h); value > best {
			width, best = h, value
		}
	}
	return width
}

// Narrow limits every kernel's width, which keeps draws nearer to the training units.
func (c *Chain) Narrow(width float64) {
	for j := range c.Links {
		c.Links[j].Width = min(c.Links[j].Width, width)
	}
}

// Draw returns new scores. All kernels are centred on one training unit, so lots and clusters stay together.
func (c *Chain) Draw(rng *rand.Rand) []float64 {
	white := make([]float64, len(c.Links))
	if len(c.Links) > 0 {
		unit := rng.IntN(len(c.Links[0].Centres))
		for j, link := range c.Links {
			white[j] = math.Sqrt(1-link.Width*link.Width)*link.Centres[unit] + link.Width*rng.NormFloat64()
		}
	}
	return c.Scores(white)
}

// Scores returns those that belong to the given white variables. Zeros give the most typical unit.
func (c *Chain) Scores(white []float64) []float64 {
	scores := make([]float64, len(c.Links))
	var distances [][]float64 // squared, to each unit, over the first 1, 2, ... free scores
	for j, link := range c.Links {
		innovation := floats.Dot(link.Mix, white[:j+1])
		scores[j] = link.Mean + innovation
		if link.Process != nil {
			scores[j] += link.Process.predict(distances[link.Process.Inputs-1])
		}
		if link.Inputs == nil {
			continue
		}
		distance := make([]float64, len(link.Inputs))
		if len(distances) > 0 {
			copy(distance, distances[len(distances)-1])
		}
		for k, x := range link.Inputs {
			distance[k] += (innovation/link.Spread - x) * (innovation/link.Spread - x)
		}
		distances = append(distances, distance)
	}
	return scores
}

// Validate reports a chain that cannot be drawn from, as one read from a damaged file may be.
func (c *Chain) Validate() error {
	free := 0
	for j, link := range c.Links {
		units := len(c.Links[0].Centres)
		sound := units > 0 && len(link.Centres) == units && len(link.Mix) == j+1 && link.Width >= 0 && link.Width <= 1
		if p := link.Process; p != nil {
			sound = sound && p.Inputs >= 1 && p.Inputs <= free && len(p.Weights) == units && p.Length > 0
		}
		if link.Inputs != nil {
			sound = sound && len(link.Inputs) == units && link.Spread > 0
			free++
		}
		if !sound {
			return errors.New("the density of the scores is inconsistent")
		}
	}
	return nil
}
