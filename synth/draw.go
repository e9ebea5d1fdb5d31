package synth

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/internal/bounded"
	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/rational"
)

// maxDraws bounds the work for one sample. Training refuses a model that would come near it.
const maxDraws = 400

// Tally counts draws by what became of them. Those not rejected are samples.
type Tally struct {
	Drawn           int `json:"drawn"`
	RejectedInBand  int `json:"rejected_in_band"`     // gain in the band, beyond the tolerance
	RejectedOutside int `json:"rejected_out_of_band"` // no repair left the band as it was
	RejectedDelay   int `json:"rejected_delay"`       // a delay so long that the files' band cannot describe it
	Repaired        int `json:"repaired"`             // kept, after an excess was removed
}

// Add adds another tally to t.
func (t *Tally) Add(other Tally) {
	t.Drawn += other.Drawn
	t.RejectedInBand += other.RejectedInBand
	t.RejectedOutside += other.RejectedOutside
	t.RejectedDelay += other.RejectedDelay
	t.Repaired += other.Repaired
}

// Kept counts the draws that became samples.
func (t Tally) Kept() int { return t.Drawn - t.RejectedInBand - t.RejectedOutside - t.RejectedDelay }

func (t Tally) causes() string {
	return fmt.Sprintf("of %d draws, %d had gain in the band, %d had gain outside it that could not be repaired, and %d were too long",
		t.Drawn, t.RejectedInBand, t.RejectedOutside, t.RejectedDelay)
}

// Sample is one generated unit, passive from DC to infinity, and the draws that it took.
type Sample struct {
	Model *rational.Model
	Tally Tally
}

// Draw returns sample number index. It depends on the model, the seed and the index, and on nothing else.
func (m *Model) Draw(ctx context.Context, seed uint64, index int) (Sample, error) {
	rng := source(seed, index)
	var sample Sample
	for sample.Model == nil {
		if err := ctx.Err(); err != nil {
			return Sample{}, err
		}
		if sample.Tally.Drawn == maxDraws {
			return Sample{}, fmt.Errorf("no passive draw was found for sample %d: %s", index, sample.Tally.causes())
		}
		sample.Model = m.realise(m.Chain.Draw(rng), &sample.Tally)
	}
	return sample, nil
}

func source(seed uint64, index int) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(index))
	return rand.New(rand.NewChaCha8(key))
}

// fit returns the coefficients that the scores stand for, and the fitter that made them, or nil if the grid is too short for them.
func (m *Model) fit(scores []float64) (dense.Matrix, *fitter) {
	stretch := m.stretch(scores)
	level := slices.IndexFunc(m.Cutoffs, func(c cutoff) bool { return m.Omega[c.Points-1] >= stretch })
	if level < 0 {
		return dense.Matrix{}, nil
	}
	f := m.fitters[level]()
	c := f.Solve(0, m.response(scores, len(f.Band.Omega)))
	floats.Add(c.Data, f.offset)
	return c, f
}

// realise turns scores into a passive model, or returns nil for a rejected draw.
func (m *Model) realise(scores []float64, tally *Tally) *rational.Model {
	tally.Drawn++
	c, f := m.fit(scores)
	if f == nil {
		tally.RejectedDelay++
		return nil
	}
	basis := m.bandBasis(f, scores)
	inBand, tolerance := dense.Mul(basis, c), m.Info().Tolerance
	if m.excess(inBand, tolerance) > tolerance {
		tally.RejectedInBand++
		return nil
	}
	c, repaired := f.repairer.Repair(c, bounded.Effort{Rounds: 12, Negligible: tolerance / 16})
	if repaired {
		dense.MulAdd(inBand, -1, basis, c)
		if moved := math.Sqrt(2 * inBand.SumSquares() / float64(inBand.Rows*m.layout.Side*m.layout.Side)); !(moved <= tolerance) {
			tally.RejectedOutside++
			return nil
		}
		tally.Repaired++
	}
	return m.rational(c, m.stretch(scores))
}

// bandBasis returns the basis at the points that lie in the training band, once the draw is stretched back.
func (m *Model) bandBasis(f *fitter, scores []float64) dense.Matrix {
	points, _ := slices.BinarySearch(m.Omega, math.Nextafter(m.stretch(scores), math.Inf(1)))
	return f.Basis.RowRange(0, 2*max(points, 1))
}

// excess returns the most gain over 1, or floor if that is more, at the points that rest on data and not on a guess.
func (m *Model) excess(samples dense.Matrix, floor float64) float64 {
	work := cmat.NewWork(m.layout.Side)
	matrix, low := work.New(), m.Info().Low/m.Info().Top
	for point := range samples.Rows / 2 {
		m.layout.Unpack(matrix, samples.Row(2*point), samples.Row(2*point+1))
		if m.Omega[point] >= low && !work.GainBelow(matrix, 1+floor) {
			floor = max(floor, work.Gain(matrix)-1)
		}
	}
	return floor
}

func (m *Model) rational(c dense.Matrix, stretch float64) *rational.Model {
	model := &rational.Model{Ports: m.layout.Side, Z0: Z0}
	model.Poles, model.Residues, model.Direct = m.layout.Residues(m.poles(), 2*math.Pi*m.Info().Top/stretch, c)
	return model
}
