package study

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sgen/sgen/internal/testkit"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/synth"
)

func lineJob(t *testing.T) Job {
	t.Helper()
	rng, source := rand.New(rand.NewPCG(1, 1)), &Source{}
	for k := range 12 {
		source.Units = append(source.Units, synth.Unit{Name: testkit.Name(k, 2), Network: testkit.RandomLine(rng).Network(testkit.Grid(0, 5e9, 101))})
	}
	return Job{Settings: Settings{Dir: t.TempDir(), Bench: &sim.Bench{}}, Source: source, Samples: 30, Seed: 1, Netlists: true}
}

func content(t *testing.T, dir, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name))
	testkit.Check(t, err)
	return string(text)
}

func TestAnInterruptedJobResumesToTheSameResults(t *testing.T) {
	plain := lineJob(t)
	_, err := plain.Run(t.Context())
	testkit.Check(t, err)

	job := lineJob(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	job.Progress = func(done, _ int) {
		if done == 10 {
			interrupt()
		}
	}
	if _, err := job.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	journal := content(t, job.Dir, journalFile)
	testkit.Check(t, os.WriteFile(filepath.Join(job.Dir, journalFile), []byte(journal[:len(journal)-9]), 0o600))
	testkit.Check(t, os.Remove(filepath.Join(job.Dir, netlistPath(2))))
	var counts []int
	job.Progress = func(done, _ int) { counts = append(counts, done) }
	_, err = job.Run(t.Context())
	testkit.Check(t, err)
	if counts[0] < 8 || counts[0] > 25 {
		t.Errorf("the job went on from %d samples", counts[0])
	}
	for _, name := range []string{eyesFile, stepsFile, summaryFile, netlistPath(2), netlistPath(30)} {
		if content(t, job.Dir, name) != content(t, plain.Dir, name) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestTwoJobsCannotWriteOneFolder(t *testing.T) {
	job := lineJob(t)
	second := job
	var secondErr error
	job.Progress = func(done, _ int) {
		if done == 0 {
			_, secondErr = second.Run(t.Context())
		}
	}
	_, err := job.Run(t.Context())
	if err != nil || secondErr == nil || !strings.Contains(secondErr.Error(), "another sgen") {
		t.Errorf("got %v and %v", err, secondErr)
	}
}

func TestPercentilesInterpolateLinearly(t *testing.T) {
	d := distribution([]float64{4, 1, 3, 2, 10})
	want := Distribution{Mean: 4, Std: 3.5355339, Min: 1, P1: 1.04, P5: 1.2, P50: 3, P95: 8.8, P99: 9.76, Max: 10}
	for i, got := range []float64{d.Mean - want.Mean, d.Std - want.Std, d.P1 - want.P1, d.P5 - want.P5, d.P50 - want.P50, d.P95 - want.P95, d.P99 - want.P99} {
		if got > 1e-6 || got < -1e-6 {
			t.Errorf("figure %d of %+v is off", i, d)
		}
	}
}

func TestManySamplesOfFewUnitsClaimNoPartsPerMillion(t *testing.T) {
	if y := newYield(1_000_000, 0, 1_000_000, 50); y.Value != 1 || y.High != 1 || y.Low < 0.94 || y.Low > 0.98 {
		t.Errorf("got %+v", y)
	}
}

func TestNaturalOrder(t *testing.T) {
	want := []string{"a1.s2p", "A2.s2p", "a010.s2p", "a11.s2p", "b.s2p"}
	got := slices.Clone(want)
	slices.Reverse(got)
	if slices.SortFunc(got, naturalOrder); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

// The same units are known to 20 GHz and to 4 GHz. What the narrow band gets wrong must be warned of, at about its size.
func TestTheEyesDoubtFromAboveTheBandIsStated(t *testing.T) {
	run := func(top float64) Summary {
		rng, source := rand.New(rand.NewPCG(1, 1)), &Source{}
		for k := range 8 {
			source.Units = append(source.Units, synth.Unit{Name: testkit.Name(k, 2), Network: testkit.RandomLine(rng).Network(testkit.Grid(0, top, 201))})
		}
		results, err := Job{Settings: Settings{Dir: t.TempDir(), Bench: &sim.Bench{Rate: 5e9, Rise: 60e-12}}, Source: source, Samples: 8}.Run(t.Context())
		testkit.Check(t, err)
		return results.Summary
	}
	stated := regexp.MustCompile(`the signal does not: the eye height is uncertain by about (\d+) mV`)
	wide, narrow := run(20e9), run(4e9)
	match := stated.FindStringSubmatch(strings.Join(narrow.Warnings, ""))
	if match == nil || stated.MatchString(strings.Join(wide.Warnings, "")) {
		t.Fatalf("the warnings are %q, and with the whole band %q", narrow.Warnings, wide.Warnings)
	}
	doubt, _ := strconv.ParseFloat(match[1], 64)
	actual := 1e3 * math.Abs(narrow.Height.Mean-wide.Height.Mean)
	testkit.Near(t, "the doubt", doubt, 1.25*actual, 0.75*actual)
}
