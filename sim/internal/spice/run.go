// Package spice runs ngspice in batch mode and checks what it leaves behind.
package spice

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sgen/sgen/internal/textfile"
)

// Run simulates a deck in a private folder and hands its plots to read. The process never outlives the call.
//
// ngspice exits with 0 after many failures, so read must judge the plots; if it objects, the error carries ngspice's own words.
func Run(ctx context.Context, program string, limit time.Duration, deck string, read func([]Plot) error) error {
	return run(ctx, program, limit, deck, &head{}, read, "-r", "out.raw")
}

var measurement = regexp.MustCompile(`(?m)^(\S+?)\s*=\s+([-+]?\d\.\d+e[-+]\d+)`)

// RunMeasured is Run for a deck that has no .end yet. It saves only the given vectors, and also returns the results of
// the deck's .measure statements. ngspice evaluates those only if a script, and not the -r flag, asks for the raw file.
func RunMeasured(ctx context.Context, program string, limit time.Duration, deck, vectors string, read func([]Plot) error) (map[string]float64, error) {
	var output head
	script := ".options noinit\n.control\nset filetype=binary\nrun\nwrite out.raw " + vectors + "\nquit\n.endc\n.end\n"
	err := run(ctx, program, limit, deck+script, &output, read)
	values := map[string]float64{}
	for _, match := range measurement.FindAllSubmatch(output.text, -1) {
		values[string(match[1])], _ = strconv.ParseFloat(string(match[2]), 64)
	}
	return values, err
}

func run(ctx context.Context, program string, limit time.Duration, deck string, output *head, read func([]Plot) error, flags ...string) error {
	dir, err := os.MkdirTemp("", "sgen-ngspice-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := os.WriteFile(filepath.Join(dir, "deck.cir"), []byte(deck), 0o600); err != nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	command := exec.CommandContext(limited, program, slices.Concat([]string{"-b", "-n"}, flags, []string{"deck.cir"})...)
	command.Dir, command.Stdout, command.Stderr, command.WaitDelay = dir, output, output, time.Second
	command.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OMP_THREAD_LIMIT=1", "LC_ALL=C") // its threads would fight parallel runs
	runErr := runConfined(command)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case limited.Err() != nil:
		return fmt.Errorf("ngspice did not finish within the time limit of %s", limit)
	case runErr != nil:
		return output.explain(fmt.Errorf("ngspice failed (%w)", runErr))
	}
	raw, err := os.ReadFile(filepath.Join(dir, "out.raw"))
	if err != nil {
		return output.explain(errors.New("ngspice wrote no results"))
	}
	plots, err := ParseRaw(raw)
	if err == nil {
		err = read(plots)
	}
	if err != nil {
		return output.explain(err)
	}
	return nil
}

// head keeps the start of a process's output.
type head struct{ text []byte }

func (h *head) Write(p []byte) (int, error) {
	const limit = 1 << 18
	h.text = append(h.text, p[:min(len(p), limit-len(h.text))]...)
	return len(p), nil
}

var complaint = regexp.MustCompile(`(?i)error|singular|too small|unknown|can't find|could not|no such|not available|abort|too (few|many)`)

// explain adds ngspice's first complaints to an error, each with the lines that it introduces.
func (h *head) explain(err error) error {
	const most = 4
	var lines []string
	continued := false
	for _, line := range textfile.Lines(string(h.text)) {
		line = strings.Join(strings.Fields(line), " ")
		if line == "" || !continued && !complaint.MatchString(line) {
			continue
		}
		continued = strings.HasSuffix(line, ":")
		if line = fmt.Sprintf("%.160s", line); len(lines) < most && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	if len(lines) == 0 {
		return err
	}
	return fmt.Errorf("%w: %s", err, textfile.Printable(strings.Join(lines, " | ")))
}
