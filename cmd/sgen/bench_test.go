package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sgen/sgen/cmd/sgen/internal/demo"
	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/internal/testkit"
	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/network/line"
	"github.com/sgen/sgen/rational"
	"github.com/sgen/sgen/rational/passivity"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/study"
	"github.com/sgen/sgen/synth"
)

// wholeLinks returns 16-port units of a connector, 50 mm of stripline and a connector.
func wholeLinks(count int) ([]synth.Unit, error) {
	ends, err := demo.Footprints(2 * count)
	if err != nil {
		return nil, err
	}
	lines, err := demo.Striplines(count)
	for i := 0; i < count && err == nil; i++ {
		var middle *network.Network
		if middle, err = line.Network(lines[i].Line.Line, 0.05, ends[i].Network.Freq); err == nil {
			ends[i].Network, err = network.Cascade(ends[i].Network, middle, ends[count+i].Network)
		}
	}
	return ends[:count], err
}

// BenchmarkStages times every stage, and the usual ways to do two of them. SGEN_BENCH lists folders of units to take in place of the built-in ones.
func BenchmarkStages(b *testing.B) {
	folders := filepath.SplitList(os.Getenv("SGEN_BENCH"))
	if len(folders) == 0 {
		for i, compute := range []func(int) ([]synth.Unit, error){demo.Microstrips, wholeLinks} {
			units, err := compute(exampleUnits)
			testkit.Check(b, err)
			folders = append(folders, filepath.Join(b.TempDir(), []string{"4-port", "16-port"}[i]))
			testkit.Check(b, writeUnits(folders[i], units, ""))
		}
	}
	for _, folder := range folders {
		b.Run(filepath.Base(folder), func(b *testing.B) { benchmarkStages(b, folder) })
	}
}

func benchmarkStages(b *testing.B, folder string) {
	stage := func(name string, do func(round int) error) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for round := 0; b.Loop(); round++ {
				testkit.Check(b, do(round))
			}
		})
	}
	ctx := b.Context()
	source, err := study.Load(ctx, []string{folder}, study.Selection{})
	testkit.Check(b, err)
	model, err := synth.Train(ctx, source.Units, synth.Options{})
	testkit.Check(b, err)
	samples := make([]*rational.Model, 16)
	for i := range samples {
		sample, err := model.Draw(ctx, 1, i+1)
		testkit.Check(b, err)
		samples[i] = sample.Model
	}
	half := samples[0].Ports / 2
	bench := sim.Bench{Drive: []int{1, 2}, Probe: []int{half + 1, half + 2}}.WithDefaults()
	ngspice, err := sim.FindNgspice()
	testkit.Check(b, err)
	first, err := sim.Run(ctx, sim.Builtin{}, sim.Circuit{Model: samples[0]}, bench)
	testkit.Check(b, err)

	stage("read", func(int) error { _, err := study.Load(ctx, []string{folder}, study.Selection{}); return err })
	for _, method := range []synth.Method{synth.KDE, synth.Auto} {
		stage("train-"+string(method), func(int) error { _, err := synth.Train(ctx, source.Units, synth.Options{Method: method}); return err })
	}
	stage("draw", func(i int) error { _, err := model.Draw(ctx, 1, i+1); return err })
	stage("passivity", func(i int) error { _, err := passivity.Check(samples[i%len(samples)]); return err })
	stage("netlist", func(i int) error { return netlist.Write(io.Discard, samples[i%len(samples)], "dut", "") })
	for _, engine := range []sim.Engine{sim.Builtin{}, ngspice} {
		stage("simulate-"+engine.Name(), func(i int) error {
			_, err := sim.Run(ctx, engine, sim.Circuit{Model: samples[i%len(samples)]}, bench)
			return err
		})
	}
	stage("eye", func(int) error { first.Signal.Measure(); return nil })
	stage("baseline-hamiltonian", func(int) error { testkit.PassiveByHamiltonian(b, samples[0]); return nil })
	stage("baseline-transient", func(int) error {
		command := exec.CommandContext(ctx, "ngspice", "-b", "-n")
		command.Stdin = plainTransient(b, samples[0], first.Signal, bench)
		if output, err := command.CombinedOutput(); err != nil || !bytes.Contains(output, []byte("highest")) {
			return fmt.Errorf("%w: %.500s", err, output)
		}
		return nil
	})
}

// plainTransient is the deck that one would write by hand: the whole netlist, one period of the pattern, and 16 steps to an edge.
func plainTransient(b *testing.B, m *rational.Model, signal eye.Signal, bench sim.Bench) io.Reader {
	b.Helper()
	var deck bytes.Buffer
	testkit.Check(b, netlist.Write(&deck, m, "dut", "baseline"))
	var pins, points []string
	for port := 1; port <= m.Ports; port++ {
		end := "0"
		if slices.Contains(bench.Drive, port) {
			end = fmt.Sprint("s", port)
		}
		pins = append(pins, fmt.Sprint("n", port))
		fmt.Fprintf(&deck, "R%d n%d %s 50\n", port, port, end)
	}
	for i := range signal.Bits {
		level := signal.Symbols.Level(i) / 2
		points = append(points, fmt.Sprintf("+ %g %g %g %g", float64(i)/bench.Rate+bench.Rise, level, float64(i+1)/bench.Rate, level))
	}
	fmt.Fprintf(&deck, "X1 %s dut\nE2 s2 0 s1 0 -1\nV1 s1 0 PWL(0 0\n%s)\n.save v(n%d)\n.tran %g %g\n.measure tran highest max v(n%[3]d)\n.end\n",
		strings.Join(pins, " "), strings.Join(points, "\n"), bench.Probe[0], bench.Rise/16, float64(len(signal.Bits))/bench.Rate)
	return &deck
}
