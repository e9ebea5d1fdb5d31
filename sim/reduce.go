package sim

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/internal/fraction"
	"github.com/sgen/sgen/internal/vf"
	"github.com/sgen/sgen/rational"
)

// A link has thousands of states, of which the source moves and the probe sees about a hundred combinations.
// ngspice gets those: the two responses are fitted, and the fit is used only if its edge is that of the whole circuit.
const (
	worthReducing = 5000 // elements
	reducedOrder  = 200
)

// at returns the near and the far voltage at a frequency in rad/s.
func (f flow) at(omega float64, work *cmat.Work, loops, waves []complex128) (near, far complex128, ok bool) {
	clear(loops)
	clear(waves)
	work.AddIdentity(loops, 1)
	for _, t := range f.transfers {
		sum := make([]complex128, len(t.direct))
		for k, pole := range t.poles {
			own, mirror := 1/(complex(0, omega)-pole), complex(members(pole)-1, 0)/(complex(0, omega)-cmplx.Conj(pole))
			onReal, onImaginary := own+mirror, 1i*(own-mirror)
			for entry, r := range t.residues[k] {
				sum[entry] += cmat.Scale(real(r), onReal) + cmat.Scale(imag(r), onImaginary)
			}
		}
		for entry, value := range sum {
			loops[t.outputs[entry/len(t.inputs)]*f.signals+t.inputs[entry%len(t.inputs)]] -= value + complex(t.direct[entry], 0)
		}
	}
	waves[sourceSignal] = 1
	ok = work.SolveVector(loops, waves)
	return waves[nearSignal], waves[farSignal], ok
}

// reduce returns a two-port that gives the flow's voltages between matched ends, or nil if no small one does.
func (f flow) reduce(ctx context.Context, b Bench, rise float64, exact response) *rational.Model {
	var poles fraction.Poles
	for _, t := range f.transfers {
		for _, pole := range t.poles {
			poles = append(poles, cmat.Scale(rise, pole))
		}
	}
	if poles.Order() > 2*reducedOrder {
		return nil
	}
	grid, _ := poles.Grid(1.6)
	grid = grid[:len(grid)-len(grid)/40-1]
	top := grid[len(grid)-1]
	band, samples := vf.Band{}, dense.New(2*len(grid), 2)
	work := cmat.NewWork(f.signals)
	loops, waves := work.New(), make([]complex128, f.signals)
	for i, omega := range grid {
		near, far, ok := f.at(omega/rise, work, loops, waves)
		if !ok {
			return nil
		}
		near, far = cmat.Scale(2/b.Amplitude, near)-1, cmat.Scale(2/b.Amplitude, far)
		copy(samples.Row(2*i), []float64{real(near), real(far)})
		copy(samples.Row(2*i+1), []float64{imag(near), imag(far)})
		band.Omega, band.Weight = append(band.Omega, omega/top), append(band.Weight, 1/(1+omega*omega/16)) // as the edge's spectrum falls
	}
	fit, err := vf.FindPoles(ctx, band, vf.Compress(samples, 2), vf.Goal{Error: 2e-5, MaxOrder: reducedOrder, Sharpest: 0.4})
	if err != nil {
		return nil
	}
	c, layout := vf.NewFrame(band, fit.Poles, 1e-6).Solve(0, samples), fraction.Layout{Side: 2}
	square := dense.New(c.Rows, layout.Entries())
	for k := range c.Rows {
		square.Row(k)[0], square.Row(k)[2] = c.At(k, 0), c.At(k, 1)
	}
	model := &rational.Model{Ports: 2, Z0: matched}
	model.Poles, model.Residues, model.Direct = layout.Residues(fit.Poles, top/rise, square)
	r, err := closedEdge(model, b, rise)
	if err != nil || r.far.gap(exact.far, 0, 0) > 5*b.tolerance() || r.near.gap(exact.near, 2*rise, 0) > 20*b.tolerance() || math.Abs(r.final-exact.final) > b.tolerance() {
		return nil
	}
	return model
}
