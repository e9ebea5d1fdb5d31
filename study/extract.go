package study

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/internal/atomicfile"
	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/sim"
)

// Extracted is one sample that was simulated again, and its files.
type Extracted struct {
	Sample int      `json:"sample"`
	Height float64  `json:"height_v"`
	Width  float64  `json:"width_s"`
	Files  []string `json:"files"`
}

// Extract makes some samples of a result folder again, and writes each one's deck and waveforms to another folder, or with "" to its
// subfolder waveforms. A sample is named by its number, or as worst, median, best or all.
func Extract(ctx context.Context, dir string, samples []string, to string) ([]Extracted, error) {
	p, err := loadPlan(ctx, dir)
	if err != nil {
		return nil, err
	} else if p.Bench == nil {
		return nil, &textfile.Error{File: dir, Cause: "this job has no bench, so its samples have no deck and no waveforms"}
	}
	var summary Summary
	_ = readJSON(filepath.Join(dir, summaryFile), 1, &summary) // an unfinished job has samples too, by their numbers
	return p.extract(ctx, summary, samples, cmp.Or(to, filepath.Join(dir, waveformDir)))
}

// pick turns the names of samples into their numbers. With no notable samples, it only checks the names.
func pick(names []string, samples int, notable *Notable) (numbers []int, err error) {
	for _, name := range names {
		number, err := strconv.Atoi(name)
		switch k := slices.Index([]string{"worst", "median", "best"}, name); {
		case name == "all":
			numbers = append(numbers, span(1, samples+1)...)
		case k >= 0 && notable != nil && len(notable.Worst) > 0:
			numbers = append(numbers, []int{notable.Worst[0], notable.Median, notable.Best}[k])
		case k >= 0:
		case err != nil || number < 1 || number > samples:
			return nil, fault.Input(fmt.Sprintf("the sample %s is not worst, median, best, all or a number from 1 to %d", textfile.Excerpt(name), samples))
		default:
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers), nil
}

func (p *plan) extract(ctx context.Context, summary Summary, names []string, to string) ([]Extracted, error) {
	numbers, err := pick(names, p.Samples, summary.Notable)
	if err != nil || p.Bench == nil {
		return nil, err
	}
	all := make([]Extracted, len(numbers))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, sample := range numbers {
		group.Go(func() (err error) {
			if all[i], err = p.extractOne(ctx, sample, filepath.Join(to, section(sample))); err != nil {
				err = fmt.Errorf("sample %d: %w", sample, err)
			}
			return err
		})
	}
	return all, group.Wait()
}

func (p *plan) extractOne(ctx context.Context, sample int, stem string) (Extracted, error) {
	c, result, failure := p.again(ctx, sample)
	if c == (sim.Circuit{}) {
		return Extracted{}, failure
	}
	bench, err := p.benchFor(ctx, sample)
	if err != nil {
		return Extracted{}, err
	}
	deck, err := sim.Deck(c, bench, result)
	if err == nil {
		err = atomicfile.Write(stem+".cir", func(w io.Writer) error { _, err := io.WriteString(w, deck); return err })
	}
	if err != nil {
		return Extracted{}, err
	} else if failure != nil {
		return Extracted{}, fmt.Errorf("its deck is in %s, but its simulation fails: %w", textfile.Printable(stem+".cir"), failure)
	}
	e := Extracted{sample, result.Height, result.Width, []string{stem + ".cir", stem + "_pattern.csv", stem + "_steps.csv"}}
	return e, cmp.Or(atomicfile.Write(e.Files[1], func(w io.Writer) error { return writePattern(w, bench, result) }),
		atomicfile.Write(e.Files[2], func(w io.Writer) error { return writeSteps(w, bench, result) }))
}

// writePattern writes one period: the source, and the waveform at the slicer before any DFE, relative to the threshold.
func writePattern(w io.Writer, b sim.Bench, result *sim.Result) error {
	out, source := bufio.NewWriter(w), sourceWave(b, result.Signal.Symbols.Sent(result.FFE), eye.Phases)
	fmt.Fprintln(out, "time_s,source_v,eye_v")
	for i, v := range result.Signal.V {
		fmt.Fprintf(out, "%.10g,%.6g,%.6g\n", float64(i)/eye.Phases/b.Rate, source[i], v)
	}
	return out.Flush()
}

// writeSteps writes the step responses, the TDR impedance, and the response to one symbol before any equaliser.
func writeSteps(w io.Writer, b sim.Bench, result *sim.Result) error {
	const mostRows = 200_000
	out, end := bufio.NewWriter(w), max(result.Transmitted.End(), result.Edge.End())+2/b.Rate
	step := max(1/(b.Rate*eye.Phases), end/mostRows)
	fmt.Fprintln(out, "time_s,reflected_v,transmitted_v,impedance_ohm,pulse_v")
	for i := range int(math.Ceil(end/step)) + 1 {
		t := float64(i) * step
		fmt.Fprintf(out, "%.10g,%.6g,%.6g,%.6g,%.6g\n", t, result.Reflected.At(t), result.Transmitted.At(t), result.Impedance.At(t), result.Edge.At(t)-result.Edge.At(t-1/b.Rate))
	}
	return out.Flush()
}
