// Package study runs whole jobs: it trains, draws, writes netlists, simulates in parallel, and sums up in a folder.
//
// A job checks all that it can before it spends time or touches the folder. Every file is written whole or not at all,
// and the same job resumes where it was interrupted. Warnings are data in the summary; nothing here prints.
package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/synth"
)

// Settings is what every kind of job takes.
type Settings struct {
	Dir     string
	Force   bool       // replace another job in Dir
	Workers int        // 0 means one for each core
	Bench   *sim.Bench // nil means no simulation; empty ports mean the strongest through path
	Engine  sim.Engine // nil means the built-in one
	Limits  Limits

	// These may be nil.
	Report   func(io.Writer, *Results) error // writes report.html
	Note     func(string)                    // is told what the job is doing and what it has chosen
	Progress func(done, total int)
}

func (s *Settings) complete() error {
	if s.Engine == nil {
		s.Engine = sim.Builtin{}
	}
	if s.Note == nil {
		s.Note = func(string) {}
	}
	if s.Progress == nil {
		s.Progress = func(int, int) {}
	}
	s.Workers = cmp.Or(s.Workers, runtime.GOMAXPROCS(0))
	switch {
	case s.Dir == "":
		return fault.Input("the job needs a folder for its results")
	case s.Workers < 0:
		return fault.Input("the number of jobs must be positive")
	case s.Limits.MinHeight < 0 || s.Limits.MinWidth < 0 || s.Limits.MinYield < 0 || s.Limits.MinYield > 1:
		return fault.Input("the limits must not be negative, and the yield is at most 1, or 100%")
	case s.Bench != nil && s.Limits.MinWidth*s.Bench.WithDefaults().Rate > 1+1e-9:
		return fault.Input("the least eye width is longer than a symbol; give it in seconds, such as 600ps, or as 0.6UI")
	case s.Bench != nil && s.Limits.MinHeight > 100*s.Bench.WithDefaults().Amplitude:
		return fault.Input("the least eye height is far above the amplitude; give it in volts, such as 0.3 or 300mV")
	case s.Bench != nil && s.Bench.Transient && s.Engine.Name() != "ngspice":
		return fault.Input("--transient simulates every bit in ngspice, and the engine is " + s.Engine.Name())
	}
	return nil
}

// batch is the samples of one job, wherever they come from. Samples are numbered from 1.
type batch struct {
	Settings
	folder   *folder
	summary  Summary
	netlists []string                                                     // the names of the samples, if they are files
	circuit  func(context.Context, int) (sim.Circuit, synth.Tally, error) // makes a sample
	export   func(sample int, c sim.Circuit) error                        // writes its files
	exported func(sample int) bool
	worth    func(units int) (float64, error) // see effectiveUnits; nil if the samples are not drawn

	// These may be nil.
	finish  func(*Summary) error // adds to the summary before anything is written
	modes   *modeMeter
	network func(context.Context, sim.Circuit, []float64) (*network.Network, error) // a sample's S-parameters
}

// run does the samples that are still missing and writes the results. The folder must have been claimed.
func (b *batch) run(ctx context.Context) (*Results, error) {
	b.summary.Format, b.summary.Limits, b.summary.Bench, b.summary.Engine = 1, b.Limits, b.Bench, "none"
	if b.Bench != nil {
		b.summary.Engine = b.Engine.Name()
	}
	records := make([]record, b.summary.Samples)
	journal, err := openJournal(b.folder.path(journalFile), records)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(b.work(ctx, records, journal), journal.file.Close()); err != nil {
		return nil, err
	}
	results := &Results{Summary: b.summary}
	if err := results.collect(records, b.worth); err != nil {
		return nil, err
	}
	if b.modes != nil {
		var readings [][]float32
		for _, r := range records[:min(len(records), stepSamples)] {
			readings = append(readings, r.Modes)
		}
		if results.Spectra = b.modes.spectra(readings); results.Spectra != nil {
			results.Summary.Modes = b.modes.summarise(results.Spectra)
		}
	}
	if b.finish != nil {
		if err := b.finish(&results.Summary); err != nil {
			return nil, err
		}
	}
	if err := b.write(ctx, results); err != nil {
		return nil, err
	}
	if results.Summary.Failed > 0 { // the journal stays, so the same command retries only those
		return results, nil
	}
	return results, os.Remove(b.folder.path(journalFile))
}

func (b *batch) work(parent context.Context, records []record, journal *journal) error {
	var missing []int
	for i, r := range records {
		if r.Sample == 0 || !b.exported(r.Sample) {
			missing = append(missing, i)
		}
	}
	done := len(records) - len(missing)
	if done > 0 {
		b.Note(fmt.Sprintf("resuming: %d of %d samples are done", done, len(records)))
	}
	b.Progress(done, len(records))
	var progress sync.Mutex
	group, ctx := errgroup.WithContext(parent)
	group.SetLimit(b.Workers)
	for _, i := range missing {
		if ctx.Err() != nil {
			break
		}
		group.Go(func() error {
			r, err := b.one(ctx, i+1)
			if err == nil && r.failure == "" {
				err = journal.add(r)
			}
			if err != nil {
				return err
			}
			progress.Lock()
			defer progress.Unlock()
			records[i] = r
			done++
			b.Progress(done, len(records))
			return nil
		})
	}
	return cmp.Or(group.Wait(), parent.Err())
}

// one makes, exports and simulates a sample. A simulation that fails is an outcome, not an error.
func (b *batch) one(ctx context.Context, sample int) (record, error) {
	circuit, tally, err := b.circuit(ctx, sample)
	if err == nil {
		err = b.export(sample, circuit)
	}
	r := record{Sample: sample, Tally: tally}
	if err != nil || b.Bench == nil {
		return r, err
	}
	result, err := sim.Run(ctx, b.Engine, circuit, *b.Bench)
	if err != nil {
		if ctx.Err() != nil || fault.IsInput(err) {
			return r, err
		}
		r.failure = err.Error()
		return r, nil
	}
	r.Height, r.Width, r.Inverted, r.Weak = result.Height, result.Width, result.Inverted, result.Swing < 0.2
	if sample <= stepSamples {
		r.Steps = newSteps(result, *b.Bench)
	}
	if sample <= stepSamples && b.modes != nil {
		n, err := b.network(ctx, circuit, b.modes.freq)
		if err != nil {
			return r, err
		}
		r.Modes = b.modes.read(n)
	}
	return r, nil
}

// write leaves summary.json for last, as the sign that the job is finished.
func (b *batch) write(ctx context.Context, results *Results) error {
	if b.Bench != nil {
		if err := b.folder.write(eyesFile, func(w io.Writer) error { return results.writeEyes(w, b.netlists) }); err != nil {
			return err
		}
	}
	if results.Steps != nil {
		if err := b.folder.write(stepsFile, results.Steps.writeCSV); err != nil {
			return err
		}
	}
	if s := results.Spectra; s != nil {
		if err := b.folder.write(modesFile, func(w io.Writer) error { return writeBands(w, "freq_hz", s.Freq, s.Names, "db", s.DB) }); err != nil {
			return err
		}
	}
	if results.MedianSample > 0 {
		circuit, _, err := b.circuit(ctx, results.MedianSample)
		if err != nil {
			return err
		}
		median, err := sim.Run(ctx, b.Engine, circuit, *b.Bench)
		if err != nil {
			return err
		}
		results.MedianSignal = median.Signal
	}
	if b.Report != nil && b.Bench != nil {
		if err := b.folder.write(reportFile, func(w io.Writer) error { return b.Report(w, results) }); err != nil {
			return err
		}
	}
	return b.folder.write(summaryFile, func(w io.Writer) error { return writeJSON(w, results.Summary) })
}
