package main

import (
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/sgen/sgen/internal/atomicfile"
	"github.com/sgen/sgen/internal/testkit"
	"github.com/sgen/sgen/network/touchstone"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"sgen": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  filepath.Join("testdata", "script"),
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": status, "pairs": pairs, "same-line": sameLines},
	})
}

// status N ARGUMENTS... runs sgen and checks its exit status.
func status(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	if err := ts.Exec("sgen", args[1:]...); err != nil {
		exit, ok := err.(*exec.ExitError) //nolint:errorlint // testscript does not wrap it
		if !ok {
			ts.Fatalf("%v", err)
		}
		got = exit.ExitCode()
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("the exit status is %d, want %s", got, args[0])
	}
}

// same-line FILE FILE PATTERN checks that the pattern finds something in both, and the same but for spaces.
func sameLines(ts *testscript.TestScript, _ bool, args []string) {
	find := func(file string) []string {
		return strings.Fields(strings.Join(regexp.MustCompile(args[2]).FindAllString(ts.ReadFile(file), -1), " "))
	}
	if a, b := find(args[0]), find(args[1]); len(a) == 0 || !slices.Equal(a, b) {
		ts.Fatalf("%q is not %q", a, b)
	}
}

// pairs DIR COUNT LOW TOP writes a population of coupled pairs.
func pairs(ts *testscript.TestScript, _ bool, args []string) {
	number := func(i int) float64 {
		value, err := strconv.ParseFloat(args[i], 64)
		ts.Check(err)
		return value
	}
	ts.Check(writePairs(ts.MkAbs(args[0]), int(number(1)), testkit.Grid(number(2), number(3), 101)))
}

func writePairs(dir string, count int, freq []float64) error {
	rng := rand.New(rand.NewPCG(1, 1))
	for k := range count {
		even := testkit.RandomLine(rng)
		odd := testkit.Line{Impedance: 0.75 * even.Impedance, Delay: 0.95 * even.Delay, Loss: even.Loss}
		err := atomicfile.Write(filepath.Join(dir, testkit.Name(k, 4)), func(w io.Writer) error { return touchstone.Write(w, testkit.Pair(even, odd, freq), "test") })
		if err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(dir, "notes.txt"), []byte("not a unit\n"), 0o600)
}
