package study

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/parallel"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/synth"
)

// Simulate measures existing subcircuits, given as files, folders or patterns. The engine must be ngspice.
func Simulate(ctx context.Context, inputs []string, settings Settings) (*Results, error) {
	if err := settings.complete(); err != nil {
		return nil, err
	}
	ngspice, ok := settings.Engine.(*sim.Ngspice)
	if !ok || settings.Bench == nil {
		return nil, fault.Input("simulating subcircuits needs a bench and the ngspice engine; the built-in engine runs only sgen's models")
	}
	files, err := Expand(inputs, "SPICE netlists (.sp, .cir, ...)", netlist.HasExtension)
	if err != nil {
		return nil, err
	}
	survey, err := surveyNetlists(files)
	if err != nil {
		return nil, err
	}
	bench, warnings, err := survey.choosePorts(ctx, ngspice, settings)
	if err != nil {
		return nil, err
	}
	settings.Bench = &bench
	settings.Note(describeBench(bench, ngspice))
	folder, err := checkedFolder(settings, identity{Input: survey.digest, Samples: len(files), Engine: ngspice.Name(), Bench: &bench}, files)
	if err != nil {
		return nil, err
	}
	release, err := folder.claim()
	if err != nil {
		return nil, err
	}
	defer release()
	b := &batch{
		Settings: settings, folder: folder, netlists: shortNames(files),
		summary: Summary{Samples: len(files), Warnings: append(condense(survey.warnings), warnings...)},
		circuit: func(_ context.Context, sample int) (sim.Circuit, synth.Tally, error) {
			subcircuit, err := netlist.ReadFile(files[sample-1])
			return sim.Circuit{Subcircuit: subcircuit}, synth.Tally{Drawn: 1}, err
		},
		export:   func(int, sim.Circuit) error { return nil },
		exported: func(int) bool { return true },
	}
	return b.run(ctx)
}

// survey is what reading every netlist once has shown.
type survey struct {
	files    []string
	ports    int
	digest   string
	warnings []string
}

func surveyNetlists(files []string) (*survey, error) {
	if len(files) == 0 {
		return nil, fault.Input("there is no netlist to simulate")
	}
	read, errs := make([]*netlist.Subcircuit, len(files)), make([]error, len(files))
	parallel.For(len(files), func(i int) {
		if read[i], errs[i] = netlist.ReadFile(files[i]); errs[i] == nil { // thousands of texts would not fit the memory
			read[i].Text = fmt.Sprintf("%x", sha256.Sum256([]byte(read[i].Text)))
		}
	})
	s, hash := &survey{files: files}, sha256.New()
	for i, subcircuit := range read {
		if errs[i] != nil {
			return nil, errs[i]
		}
		if subcircuit.Ports != read[0].Ports {
			return nil, &textfile.Error{File: files[i], Cause: fmt.Sprintf("it has %d ports, but %s has %d", subcircuit.Ports, textfile.Printable(files[0]), read[0].Ports)}
		}
		if subcircuit.Nonlinear != "" {
			s.warnings = append(s.warnings, fmt.Sprintf("%s: %s may not be linear, so every bit is simulated", textfile.Printable(files[i]), textfile.Excerpt(subcircuit.Nonlinear)))
		}
		s.warnings = append(s.warnings, subcircuit.Warnings...)
		_, _ = io.WriteString(hash, subcircuit.Text)
	}
	s.ports, s.digest = read[0].Ports, fmt.Sprintf("%x", hash.Sum(nil))
	return s, nil
}

// choosePorts finds the through paths, where they are needed, by an AC sweep of the first netlist that ngspice can run.
func (s *survey) choosePorts(ctx context.Context, ngspice *sim.Ngspice, settings Settings) (sim.Bench, []string, error) {
	const tries = 3
	bench := settings.Bench.WithDefaults()
	if err := bench.Validate(s.ports); err != nil || len(bench.Drive) > 0 && len(bench.Probe) > 0 {
		return bench, nil, err
	}
	if s.ports == 2 {
		return choosePorts(bench, s.ports, network.Topology{Lines: []network.Line{{Near: 1, Far: 2, Strength: 1}}})
	}
	var failure error
	for _, file := range s.files[:min(tries, len(s.files))] {
		subcircuit, err := netlist.ReadFile(file)
		if err != nil {
			return bench, nil, err
		}
		swept, err := ngspice.Sweep(ctx, subcircuit, bench.Rate, 101)
		if err == nil {
			topology := swept.Topology()
			settings.Note(topology.String())
			return choosePorts(bench, s.ports, topology)
		}
		if failure == nil {
			failure = fmt.Errorf("%s: cannot find the through paths: %w", textfile.Printable(file), err)
		}
	}
	return bench, nil, failure
}
