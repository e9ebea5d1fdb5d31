package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/study"
)

// console puts results on standard output, and progress and warnings on standard error.
type console struct {
	stdout, stderr io.Writer
	json           bool
	bar            *progressbar.ProgressBar
}

// action gives a command its flags and its console.
func action(do func(*values, *console) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		out := &console{stdout: c.App.Writer, stderr: c.App.ErrWriter, json: c.Bool("json")}
		defer out.clearBar()
		return do(&values{Context: c}, out)
	}
}

func (c *console) note(text string) { fmt.Fprintln(c.stderr, text) }

func (c *console) warn(warnings []string) {
	for _, warning := range warnings {
		c.note("warning: " + warning)
	}
}

func (c *console) progress(done, total int) {
	if c.bar == nil {
		file, ok := c.stderr.(*os.File)
		if !ok || !term.IsTerminal(int(file.Fd())) {
			return
		}
		c.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(file), progressbar.OptionSetDescription("samples"),
			progressbar.OptionShowCount(), progressbar.OptionSetWidth(30), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	_ = c.bar.Set(done) // a terminal that fails must not stop the job
}

func (c *console) clearBar() {
	if c.bar != nil {
		_ = c.bar.Clear()
		c.bar = nil
	}
}

// show prints a result as JSON if that was asked for, and as aligned lines of tab-separated text if not.
func show[Result any](c *console, result Result, lines ...string) error {
	if c.json {
		encoder := json.NewEncoder(c.stdout)
		encoder.SetIndent("", "  ")
		return encoder.Encode(result)
	}
	table := tabwriter.NewWriter(c.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.Join(lines, "\n"))
	return table.Flush()
}

// conclude prints a job's summary, and returns the error that its exit status follows from.
func (c *console) conclude(results *study.Results, dir string) error {
	c.clearBar()
	s := results.Summary
	c.warn(s.Warnings)
	lines := []string{fmt.Sprintf("samples\t%d", s.Samples)}
	if s.Model != nil {
		lines[0] += fmt.Sprintf(" passive, of %d drawn (%d rejected, %d repaired)", s.Drawn, s.Drawn-s.Kept(), s.Repaired)
	}
	if s.Height != nil {
		lines = append(lines, spreadLine("eye height", "V", s.Height), spreadLine("eye width", "s", s.Width))
	}
	if y := s.Yield; y != nil {
		mark := ""
		if y.Extrapolated {
			mark = "*"
		}
		line := fmt.Sprintf("yield\t%.1f%%%s (90%% interval %.1f%% to %.1f%%)", 100*y.Value, mark, 100*y.Low, 100*y.High)
		if s.Limits.MinHeight == 0 && s.Limits.MinWidth == 0 {
			line += "; no limit is set, so any open eye passes"
		}
		if s.Closed > 0 {
			line += fmt.Sprintf("; %d closed", s.Closed)
		}
		lines = append(lines, line)
	}
	if s.Model != nil && s.Height != nil && (s.Height.Extrapolated != nil || s.Yield.Extrapolated) {
		lines = append(lines, fmt.Sprintf("\t* extrapolated beyond what %d units can show", len(s.Model.Units)))
	}
	if s.Model != nil && s.Model.Validation != nil {
		lines = append(lines, "model\t"+s.Model.Validation.Text)
	}
	if err := show(c, s, append(lines, "results\t"+textfile.Printable(dir))...); err != nil {
		return err
	}
	if s.Failed > 0 {
		return fmt.Errorf("%d of %d simulations failed", s.Failed, s.Samples)
	}
	if s.UnderMinYield() {
		return errUnderYield
	}
	return nil
}

func spreadLine(name, unit string, d *study.Distribution) string {
	tail := func(key string, value float64) string {
		if slices.Contains(d.Extrapolated, key) {
			return quantity.Format(value, unit) + "*"
		}
		return quantity.Format(value, unit)
	}
	return fmt.Sprintf("%s\tmedian %s, deviation %s, 5%% at %s, 1%% at %s, least %s", name,
		quantity.Format(d.P50, unit), quantity.Format(d.Std, unit), tail("p5", d.P5), tail("p1", d.P1), tail("min", d.Min))
}
