package study

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/network/touchstone"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/synth"
)

// MaxSamples is the most that one job draws.
const MaxSamples = 10_000_000

// Job draws samples from a source, exports them and, if it has a bench, simulates them.
type Job struct {
	Settings
	Source     *Source
	Samples    int
	Seed       uint64
	Netlists   bool
	Touchstone bool
	Name       string // of the subcircuits; {n} stands for the sample number, and "" means dut

	// BenchOptional lets the job go on without its bench, with a warning, if the device can have no eye at all.
	BenchOptional bool
}

// Run does the job, or what is left of it. Simulations that fail are counted in the summary, and are no error.
func (j Job) Run(ctx context.Context) (*Results, error) {
	warnings, err := j.prepare()
	if err != nil {
		return nil, err
	}
	id, err := j.identity()
	if err != nil {
		return nil, err
	}
	folder, err := checkedFolder(j.Settings, id, j.Source.Files)
	if err != nil {
		return nil, err
	}
	model, err := j.model(ctx, folder)
	if err != nil {
		return nil, err
	}
	release, err := folder.claim()
	if err != nil {
		return nil, err
	}
	defer release()
	if err := folder.write(modelFile, model.Write); err != nil {
		return nil, err
	}
	info := model.Info()
	b := &batch{
		Settings: j.Settings, folder: folder,
		summary: Summary{Samples: j.Samples, Seed: j.Seed, Model: &info, Warnings: slices.Concat(info.Warnings, warnings)},
		circuit: func(ctx context.Context, number int) (sim.Circuit, synth.Tally, error) {
			sample, err := model.Draw(ctx, j.Seed, number)
			return sim.Circuit{Model: sample.Model}, sample.Tally, err
		},
		export: func(sample int, c sim.Circuit) error { return j.export(folder, model, sample, c) },
		worth: func() (float64, error) {
			j.Note("learning again from halves of the units, for the yield's interval")
			return effectiveUnits(ctx, model, *j.Bench, j.Limits, j.Seed, j.Samples)
		},
		exported: func(sample int) bool {
			return (!j.Netlists || folder.has(netlistPath(sample))) && (!j.Touchstone || folder.has(touchstonePath(sample, info.Ports)))
		},
	}
	return b.run(ctx)
}

// prepare checks the settings against the device, and completes them.
func (j *Job) prepare() (warnings []string, err error) {
	if j.Source == nil || j.Samples < 1 || j.Samples > MaxSamples {
		return nil, fault.Input(fmt.Sprintf("a job needs a source, and from 1 to %d samples", MaxSamples))
	}
	j.Name = cmp.Or(j.Name, "dut")
	if err := cmp.Or(j.complete(), netlist.CheckName(j.subcircuitName(j.Samples))); err != nil {
		return nil, err
	}
	info, err := j.Source.describe()
	if err != nil {
		return nil, err
	}
	j.Note(fmt.Sprintf("%d units, %d ports, %d points from %s to %s", len(info.Units), info.Ports, info.Points, hertz(info.Low), hertz(info.Top)))
	j.Note(info.Topology.String())
	if j.Bench == nil {
		return nil, nil
	}
	bandWarnings, err := checkBand(j.Bench.WithDefaults(), info)
	if info.Ports == 1 {
		err = j.Bench.Validate(1)
	}
	if j.BenchOptional && err != nil && (!info.HasDC || info.Ports == 1) {
		j.Bench = nil
		return []string{err.Error() + "; nothing was simulated"}, nil
	}
	bench, warnings, portErr := choosePorts(*j.Bench, info.Ports, info.Topology)
	if err := cmp.Or(portErr, err); err != nil {
		return nil, err
	}
	j.Bench = &bench
	j.Note(describeBench(bench, j.Engine))
	return append(warnings, bandWarnings...), nil
}

func (j *Job) identity() (identity, error) {
	id := identity{Samples: j.Samples, Seed: j.Seed, Netlists: j.Netlists, Touchstone: j.Touchstone, Name: j.Name, Bench: j.Bench}
	if j.Bench != nil {
		id.Engine = j.Engine.Name()
	}
	if j.Source.Model == nil {
		id.Training = &j.Source.Training
	}
	var err error
	id.Input, err = j.Source.digest()
	return id, err
}

// model trains, unless an earlier attempt at this job already has.
func (j *Job) model(ctx context.Context, folder *folder) (*synth.Model, error) {
	if j.Source.Model == nil && folder.mine() {
		if model, err := synth.ReadFile(folder.path(modelFile)); err == nil {
			return model, nil
		}
	}
	if j.Source.Model == nil {
		j.Note("training")
	}
	model, err := j.Source.Train(ctx)
	if err == nil {
		j.Note("model: " + model.Info().String())
		if choice := model.Info().Choice; choice != "" && j.Source.Model == nil {
			j.Note("choice: " + choice)
		}
	}
	return model, err
}

func (j *Job) subcircuitName(sample int) string {
	return strings.ReplaceAll(j.Name, "{n}", strconv.Itoa(sample))
}

func netlistPath(sample int) string {
	return filepath.Join(netlistDir, fmt.Sprintf("sample_%06d.sp", sample))
}

func touchstonePath(sample, ports int) string {
	return filepath.Join(touchstoneDir, fmt.Sprintf("sample_%06d.s%dp", sample, ports))
}

func (j *Job) export(folder *folder, model *synth.Model, sample int, c sim.Circuit) error {
	comment := fmt.Sprintf("sgen sample %d, seed %d", sample, j.Seed)
	if j.Netlists {
		err := folder.write(netlistPath(sample), func(w io.Writer) error { return netlist.Write(w, c.Model, j.subcircuitName(sample), comment) })
		if err != nil {
			return err
		}
	}
	if !j.Touchstone {
		return nil
	}
	return folder.write(touchstonePath(sample, c.Model.Ports), func(w io.Writer) error {
		return touchstone.Write(w, c.Model.Sample(model.Frequencies()), comment)
	})
}
