package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"slices"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/synth"
)

// MaxSamples is the most that one job draws.
const MaxSamples = 10_000_000

// Job draws samples from a source or a link, exports them and, if it has a bench, simulates them.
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

	Blocks []Block // a link, in place of Source
	Sweep  *Sweep

	inner bool // one value of a sweep
}

// Run does the job, or what is left of it. Simulations that fail are counted in the summary, and are no error.
func (j Job) Run(ctx context.Context) (*Results, error) {
	d, warnings, err := j.prepare(ctx)
	if err != nil {
		return nil, err
	}
	id, err := j.identity(d)
	if err != nil {
		return nil, err
	}
	var inputs []string
	for _, p := range d.parts {
		if p.Source != nil {
			inputs = append(inputs, p.Source.Files...)
		}
	}
	folder, err := checkedFolder(j.Settings, id, inputs)
	if err != nil {
		return nil, err
	}
	if err := d.train(ctx, folder, j.Note); err != nil {
		return nil, err
	}
	return j.runIn(ctx, d, folder, warnings)
}

// runInside does a job on a device that is trained already, in a subfolder of another job's. It returns its summary.
func (j *Job) runInside(ctx context.Context, d *device, parent *folder) (*Summary, error) {
	warnings, err := j.prepareBench(d)
	if err != nil {
		return nil, err
	}
	folder, err := checkedFolder(j.Settings, identity{Input: fmt.Sprintf("%x", sha256.Sum256(parent.identity)), Samples: j.Samples, Seed: j.Seed, Bench: j.Bench}, nil)
	if err != nil {
		return nil, err
	}
	var finished Summary
	if text, err := os.ReadFile(folder.path(summaryFile)); err == nil && folder.mine() && json.Unmarshal(text, &finished) == nil && finished.Failed == 0 && finished.Yield != nil {
		return &finished, nil
	}
	results, err := j.runIn(ctx, d, folder, warnings)
	if err != nil {
		return nil, err
	}
	return &results.Summary, nil
}

func (j *Job) runIn(ctx context.Context, d *device, folder *folder, warnings []string) (*Results, error) {
	noSpectra := d.sweepSubcircuits(ctx)
	if noSpectra != nil && j.Touchstone {
		return nil, noSpectra
	}
	release, err := folder.claim()
	if err != nil {
		return nil, err
	}
	defer release()
	if !j.inner {
		if err := d.writeModels(folder); err != nil {
			return nil, err
		}
	}
	b := &batch{
		Settings: j.Settings, folder: folder,
		summary: Summary{Samples: j.Samples, Seed: j.Seed, Warnings: slices.Concat(d.allWarnings(), warnings)},
		circuit: func(ctx context.Context, sample int) (sim.Circuit, synth.Tally, error) {
			return d.draw(ctx, j.Seed, sample)
		},
		export:   func(sample int, c sim.Circuit) error { return j.export(folder, d, sample, c) },
		exported: func(sample int) bool { return j.exported(folder, d, sample) },
		worth:    func(units int) (float64, error) { return d.effectiveUnits(ctx, j.Settings, j.Seed, j.Samples, units) },
		finish:   func(s *Summary) error { return j.analyse(ctx, d, folder, s) },
	}
	if p := d.parts[0]; len(d.parts) == 1 && p.model != nil {
		b.summary.Model = &p.info
	}
	if d.parts[0].Name != "" {
		b.summary.Blocks = d.summarise()
	}
	if j.Bench != nil && noSpectra == nil {
		b.modes = newModeMeter(*j.Bench, d.freq)
		b.network = func(_ context.Context, c sim.Circuit, freq []float64) (*network.Network, error) {
			return d.network(c, freq)
		}
	}
	return b.run(ctx)
}

// analyse adds what takes more simulations than the samples' own.
func (j *Job) analyse(ctx context.Context, d *device, folder *folder, s *Summary) error {
	if s.Blocks != nil && s.Height != nil && !j.inner {
		if err := d.addShares(ctx, j.Settings, s); err != nil {
			return err
		}
	}
	if j.Sweep == nil {
		return nil
	}
	return j.Sweep.run(ctx, *j, d, folder, s)
}

// blocks returns the link, each block with a name, or the source as one block with none.
func (j *Job) blocks() []Block {
	if j.Source != nil {
		return []Block{{Source: j.Source}}
	}
	blocks := slices.Clone(j.Blocks)
	for i := range blocks {
		blocks[i].Name = cmp.Or(blocks[i].Name, fmt.Sprintf("block%d", i+1))
	}
	return blocks
}

// prepare checks the settings against the device, and completes them.
func (j *Job) prepare(ctx context.Context) (d *device, warnings []string, err error) {
	if (j.Source == nil) == (len(j.Blocks) == 0) || j.Samples < 1 || j.Samples > MaxSamples {
		return nil, nil, fault.Input(fmt.Sprintf("a job needs a source or blocks, and from 1 to %d samples", MaxSamples))
	}
	j.Name = cmp.Or(j.Name, "dut")
	if err := cmp.Or(j.complete(), netlist.CheckName(j.subcircuitName(j.Samples))); err != nil {
		return nil, nil, err
	}
	blocks := j.blocks()
	if j.Sweep != nil && len(j.Sweep.Lengths) > 0 {
		i, err := j.Sweep.sweptLine(blocks)
		if err != nil {
			return nil, nil, err
		}
		blocks[i].Length = cmp.Or(blocks[i].Length, blocks[i].Source.length(), j.Sweep.Lengths[0])
	}
	if d, err = newDevice(ctx, blocks, j.Settings); err != nil {
		return nil, nil, err
	}
	d.announce(j.Note)
	if j.Touchstone {
		err = d.sweepSubcircuits(ctx)
	}
	if err == nil {
		warnings, err = j.prepareBench(d)
	}
	if err == nil && j.Sweep != nil {
		err = j.Sweep.check(j, d)
	}
	return d, warnings, err
}

func (j *Job) prepareBench(d *device) (warnings []string, err error) {
	if j.Bench == nil {
		return nil, nil
	}
	bandWarnings, err := checkBand(j.Bench.WithDefaults(), d.whole)
	if j.BenchOptional && err != nil && (!d.whole.HasDC || d.whole.Ports == 1) {
		j.Bench = nil
		return []string{err.Error() + "; nothing was simulated"}, nil
	}
	bench, warnings, portErr := choosePorts(*j.Bench, d.whole.Ports, d.whole.Topology)
	if err := cmp.Or(portErr, err); err != nil {
		return nil, err
	}
	j.Bench = &bench
	j.Note(describeBench(bench, j.Engine))
	return append(warnings, bandWarnings...), nil
}

// blockIdentity is all of a block that decides the results.
type blockIdentity struct {
	Name     string         `json:"name"`
	Input    string         `json:"input_sha256"`
	Training *synth.Options `json:"training,omitempty"`
	Length   float64        `json:"length_m,omitempty"`
	Ports    []int          `json:"ports,omitempty"`
	Draw     int            `json:"draw"`
}

func (j *Job) identity(d *device) (identity, error) {
	id := identity{Samples: j.Samples, Seed: j.Seed, Netlists: j.Netlists, Touchstone: j.Touchstone, Name: j.Name, Bench: j.Bench, Sweep: j.Sweep}
	if j.Bench != nil {
		id.Engine = j.Engine.Name()
	}
	for _, p := range d.parts {
		block := blockIdentity{Name: p.Name, Length: p.Length, Ports: p.order, Draw: p.group}
		var err error
		if p.Source == nil {
			block.Input = fmt.Sprintf("%x", sha256.Sum256([]byte(p.Subcircuit.Text)))
		} else if block.Input, err = p.Source.digest(); err != nil {
			return id, err
		} else if p.Source.Model == nil {
			block.Training = &p.Source.Training
		}
		if p.Name == "" {
			id.Input, id.Training, id.Length = block.Input, block.Training, block.Length
		} else {
			id.Blocks = append(id.Blocks, block)
		}
	}
	return id, nil
}
