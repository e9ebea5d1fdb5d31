package fraction

import (
	"math"
	"sync"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/dense"
)

// Gains finds the largest singular values of samples. It is not safe for concurrent use.
type Gains struct {
	layout Layout
	test   *dense.GainTest
	work   *cmat.Work
	matrix []complex128
}

var idleGains sync.Pool

// Gains returns a meter for this layout, which is to be released.
func (l Layout) Gains() *Gains {
	if g, ok := idleGains.Get().(*Gains); ok && g.layout == l {
		return g
	}
	work := cmat.NewWork(l.Side)
	return &Gains{l, dense.NewGainTest(l.Side), work, work.New()}
}

// Release lets the meter's memory be used again.
func (g *Gains) Release() { idleGains.Put(g) }

// Raise takes a floor for each point of the samples, and raises it to the gain where that is higher.
// A gain under its floor is never computed, which is many times cheaper.
func (g *Gains) Raise(floors []float64, samples dense.Matrix) {
	for first := 0; first < len(floors); first += dense.Lanes {
		var limits [dense.Lanes]float64
		count := copy(limits[:], floors[first:])
		for lane := range count {
			g.load(lane, samples.Row(2*(first+lane)), samples.Row(2*(first+lane)+1))
		}
		if g.layout.Symmetric {
			g.test.Mirror()
		}
		below := g.test.Below(limits)
		for point := first; point < first+count; point++ {
			if !below[point-first] {
				g.layout.Unpack(g.matrix, samples.Row(2*point), samples.Row(2*point+1))
				floors[point] = max(floors[point], g.work.Gain(g.matrix))
			}
		}
	}
}

func (g *Gains) load(lane int, re, im []float64) {
	k, side := 0, g.layout.Side
	for i := range side {
		j, scale := 0, 1.0
		if g.layout.Symmetric {
			g.test.Set(lane, i, i, re[k], im[k])
			j, k, scale = i+1, k+1, 1/math.Sqrt2
		}
		for ; j < side; j, k = j+1, k+1 {
			g.test.Set(lane, i, j, scale*re[k], scale*im[k])
		}
	}
}
