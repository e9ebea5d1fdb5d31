package vecfit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/testkit"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/rational/passivity"
	"github.com/sgen/sgen/rational/vecfit"
)

const trueOrder = 30

// lumpedTwoPort is built as in the appendix of Grivet-Talocia and Bandinu (2006): a random passive conductance matrix,
// lossy blocks turned by rotations plus a skew-symmetric part, with equal capacitors on all but two of its ports.
// It is sampled at 1,000 points, up to just past its last resonance.
func lumpedTwoPort(rng *rand.Rand, loss float64) *network.Network {
	const size = trueOrder + 2
	g := mat.NewDense(size, size, nil)
	for i := 0; i < size; i += 2 {
		a, b := loss*rng.Float64(), 2*rng.Float64()-1
		g.Slice(i, i+2, i, i+2).(*mat.Dense).Copy(mat.NewDense(2, 2, []float64{a, b, -b, a}))
	}
	var qr mat.QR
	var turn, turned mat.Dense
	g0 := mat.NewDense(size, size, nil)
	g0.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, g0)
	qr.Factorize(g0)
	qr.QTo(&turn)
	turned.Product(&turn, g, turn.T())
	for i := range size {
		for j := range i {
			skew := 2*rng.Float64() - 1
			turned.Set(i, j, turned.At(i, j)+skew)
			turned.Set(j, i, turned.At(j, i)-skew)
		}
	}
	n, work := network.New(2, 50, testkit.Grid(0, 1e9, 1000)), cmat.NewWork(size)
	top := 1.1 * mat.Norm(&turned, 2) / math.Sqrt(size) * 2
	for point, f := range n.Freq { // S = 2·(Y + I)⁻¹ − I, in a reference conductance of 1
		y, z := work.New(), work.New()
		for i := range y {
			y[i] = complex(turned.At(i/size, i%size), 0)
		}
		work.AddIdentity(y, complex(0, top*f/1e9))
		y[0], y[size+1] = complex(1+real(y[0]), 0), complex(1+real(y[size+1]), 0)
		work.AddIdentity(z, 2)
		work.Solve(y, z)
		copy(n.Matrix(point), []complex128{z[0] - 1, z[1], z[size], z[size+1] - 1})
	}
	return n
}

// noiseTrial returns how far the worst entry's error against the clean response lies below its noise, in dB, and the order.
func noiseTrial(t testing.TB, seed uint64, snr float64) (margin float64, order int) {
	rng := rand.New(rand.NewPCG(seed, 30))
	clean := lumpedTwoPort(rng, []float64{1e-2, 1e-4, 1e-1}[seed%3])
	power := func(entry int, of func(i int) complex128) (sum float64) {
		for i := entry; i < len(clean.S); i += 4 {
			sum += cmat.Abs2(of(i)) / float64(len(clean.Freq))
		}
		return sum
	}
	noisy, noise := clean.Clone(), [4]float64{}
	for entry := range noise {
		noise[entry] = power(entry, func(i int) complex128 { return clean.S[i] }) * math.Pow(10, -snr/10)
		for i := entry; i < len(noisy.S); i += 4 {
			noisy.S[i] += cmat.Scale(math.Sqrt(noise[entry]/2), complex(rng.NormFloat64(), rng.NormFloat64()))
		}
	}
	fit, err := vecfit.Fit(t.Context(), noisy, vecfit.Options{})
	testkit.Check(t, err)
	model, err := passivity.Enforce(fit.Model, fit.Freq)
	testkit.Check(t, err)
	fitted := model.Sample(clean.Freq)
	margin = math.Inf(1)
	for entry := range noise {
		margin = min(margin, 10*math.Log10(noise[entry]/power(entry, func(i int) complex128 { return fitted.S[i] - clean.S[i] })))
	}
	return margin, model.Order()
}

func TestNoiseIsNotFitted(t *testing.T) {
	for seed := range uint64(3) {
		if margin, order := noiseTrial(t, seed, 30); margin < 10 || order < trueOrder-2 || order > trueOrder+2 {
			t.Errorf("seed %d: the error is %.1f dB below the noise, at order %d", seed, margin, order)
		}
	}
}

// BenchmarkNoiseStudy reports the share of random two-ports that are fitted 10 dB below their noise, and within 2 of their order.
func BenchmarkNoiseStudy(b *testing.B) {
	for _, snr := range []float64{20, 30} {
		b.Run(fmt.Sprintf("SNR%g", snr), func(b *testing.B) {
			var trials, accurate, rightOrder, margins float64
			for b.Loop() {
				margin, order := noiseTrial(b, uint64(trials), snr)
				if trials, margins = trials+1, margins+margin; margin >= 10 {
					accurate++
				}
				if order >= trueOrder-2 && order <= trueOrder+2 {
					rightOrder++
				}
			}
			b.ReportMetric(100*accurate/trials, "%accurate")
			b.ReportMetric(100*rightOrder/trials, "%order")
			b.ReportMetric(margins/trials, "dB-margin")
		})
	}
}
