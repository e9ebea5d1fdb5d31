package sim

import (
	"math"
	"slices"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/rational"
)

// flow is a circuit of models on its bench, as a graph of signals: the source, the voltages that are measured, and every wave
// that can come back. No wave enters a matched port that is not driven, so such ports have no part in it.
type flow struct {
	signals   int
	transfers []transfer
}

// The first signals.
const (
	sourceSignal = iota // 1 once the edge has risen
	nearSignal
	farSignal
	commonSignal // the mean of the probe's legs
	firstWave
)

// transfer adds direct + Σ residues/(s − poles) times some signals to others. Its matrices have a row for each output.
type transfer struct {
	inputs, outputs []int
	poles           []complex128
	residues        [][]complex128
	direct          []float64
}

// tap ties a share of a signal to a port of a model, counted from 0.
type tap struct {
	port, signal int
	share        float64
}

func newFlow(blocks []netlist.Block, b Bench) flow {
	f, ports := flow{signals: firstWave}, len(blocks[0].Order)
	in, out := make([][]tap, len(blocks)), make([][]tap, len(blocks))
	for i := 1; i < len(blocks); i++ {
		for k := range ports / 2 {
			left, right := blocks[i-1].Order[ports/2+k]-1, blocks[i].Order[k]-1
			out[i-1], in[i] = append(out[i-1], tap{left, f.signals, 1}), append(in[i], tap{right, f.signals, 1})
			out[i], in[i-1] = append(out[i], tap{right, f.signals + 1, 1}), append(in[i-1], tap{left, f.signals + 1, 1})
			f.signals += 2
		}
	}
	for port := 1; port <= ports; port++ {
		i, own := owner(blocks, port)
		entering, leaving := f.terminate(b, port, own, blocks[i].Model.Z0)
		in[i], out[i] = append(in[i], entering...), append(out[i], leaving...)
	}
	for i, block := range blocks {
		f.transfers = append(f.transfers, project(block.Model, in[i], out[i]))
	}
	return f
}

// terminate attaches the bench to a port, whose voltage is the sum of the wave a that enters it and the wave b that leaves.
func (f *flow) terminate(b Bench, port, own int, z0 float64) (in, out []tap) {
	ohms, farads := b.termination(port)
	volts := 0.0
	if leg := slices.Index(b.Drive, port); leg >= 0 {
		volts = b.Amplitude * b.legDrive(leg)
	}
	if ohms != z0 || farads > 0 { // V = (volts/R + 2b/Z0)/(1/R + 1/Z0 + sC), and a = V − b
		entering, leaving, conductance := f.signals, f.signals+1, 1/ohms+1/z0
		f.signals += 2
		in, out = []tap{{own, entering, 1}}, []tap{{own, leaving, 1}}
		end := transfer{inputs: []int{sourceSignal, leaving}, outputs: []int{entering}, direct: []float64{volts / ohms / conductance, 2/z0/conductance - 1}}
		if farads > 0 {
			end.poles, end.direct = []complex128{complex(-conductance/farads, 0)}, []float64{0, -1}
			end.residues = [][]complex128{{complex(volts/ohms/farads, 0), complex(2/z0/farads, 0)}}
		}
		f.transfers = append(f.transfers, end)
	} else if volts != 0 {
		in = []tap{{own, sourceSignal, volts / 2}}
	}
	measure := func(signal int, share float64) {
		out = append(out, tap{own, signal, share})
		for _, t := range in {
			f.transfers = append(f.transfers, transfer{inputs: []int{t.signal}, outputs: []int{signal}, direct: []float64{share * t.share}})
		}
	}
	if leg := slices.Index(b.Drive, port); leg >= 0 {
		measure(nearSignal, legSign(leg))
	} else if leg := slices.Index(b.Probe, port); leg >= 0 {
		measure(farSignal, legSign(leg))
		measure(commonSignal, 0.5)
	}
	return in, out
}

// project returns what a model does between the signals that its ports are tied to.
func project(m *rational.Model, in, out []tap) transfer {
	signals := func(taps []tap) (list []int) {
		for _, t := range taps {
			list = append(list, t.signal)
		}
		slices.Sort(list)
		return slices.Compact(list)
	}
	t := transfer{inputs: signals(in), outputs: signals(out), poles: m.Poles}
	size := len(t.inputs) * len(t.outputs)
	t.direct = make([]float64, size)
	t.residues = slices.Collect(slices.Chunk(make([]complex128, size*len(m.Poles)), max(size, 1)))
	for _, to := range out {
		for _, from := range in {
			entry := slices.Index(t.outputs, to.signal)*len(t.inputs) + slices.Index(t.inputs, from.signal)
			own, share := to.port*m.Ports+from.port, to.share*from.share
			t.direct[entry] += share * m.Direct[own]
			for k, residue := range m.Residues {
				t.residues[k][entry] += cmat.Scale(share, residue[own])
			}
		}
	}
	return t
}

// size counts the residues, which is about the number of elements that a simulator would get.
func (f flow) size() (count int) {
	for _, t := range f.transfers {
		count += 2 * len(t.poles) * len(t.direct)
	}
	return count
}

// loops returns the matrix I − Σ transfers, by rows, where each pole's term is Re(residue·weight) and its conjugate is implied.
func (f flow) loops(weight func(pole complex128) complex128) []float64 {
	m := make([]float64, f.signals*f.signals)
	for i := range f.signals {
		m[i*(f.signals+1)] = 1
	}
	for _, t := range f.transfers {
		sum := slices.Clone(t.direct)
		for k, pole := range t.poles {
			w := cmat.Scale(members(pole), weight(pole))
			for entry, residue := range t.residues[k] {
				sum[entry] += real(residue)*real(w) - imag(residue)*imag(w)
			}
		}
		for entry, value := range sum {
			m[t.outputs[entry/len(t.inputs)]*f.signals+t.inputs[entry%len(t.inputs)]] -= value
		}
	}
	return m
}

// members is 2 for a pair of poles and 1 for a real one.
func members(pole complex128) float64 {
	if imag(pole) != 0 {
		return 2
	}
	return 1
}

// memory returns how long a wave can stay inside one block unseen: the time in which its pairs of poles die away.
func (f flow) memory() (longest float64) {
	const faint = 1e-4
	for _, t := range f.transfers {
		for k, pole := range t.poles {
			if imag(pole) != 0 {
				longest = max(longest, math.Log(cmat.Norm(t.residues[k])/math.Sqrt(cmat.Abs2(pole))/faint)/-real(pole))
			}
		}
	}
	return longest
}
