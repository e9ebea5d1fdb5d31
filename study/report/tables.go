package report

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/study"
)

// check is a limit, and how many samples fail it.
type check struct {
	Text   string
	Failed int
}

func checks(s study.Summary) []check {
	si, l := quantity.Format, s.Limits
	all := []check{{"The eye is open", s.Closed}}
	add := func(set bool, name, text string) {
		if set {
			all = append(all, check{text, s.FailedLimits[name]})
		}
	}
	add(l.MinHeight > 0, "height", "Eye height at least "+si(l.MinHeight, "V"))
	add(l.MinWidth > 0, "width", fmt.Sprintf("Eye width at least %s (%.3g UI)", si(l.MinWidth, "s"), l.MinWidth*s.Bench.Rate))
	if m := s.Bench.Mask; m != nil {
		add(true, "mask", fmt.Sprintf("Clear of a mask of %.3g UI by %s", m.Width, si(m.Height, "V")))
	}
	if c := l.Channel; c != nil {
		add(len(c.MaxLoss) > 0, "insertion_loss", "Insertion loss at most "+lineText(c.MaxLoss))
		add(len(c.MinReturnLoss) > 0, "return_loss", "Return loss at least "+lineText(c.MinReturnLoss))
		add(len(c.MinConversionLoss) > 0, "mode_conversion", "Conversion loss at least "+lineText(c.MinConversionLoss))
		add(c.MaxSkew > 0, "skew", "Skew at most "+si(c.MaxSkew, "s"))
		if r := c.Impedance; r != nil {
			add(true, "impedance", "TDR impedance from "+si(r.Low, "Ω")+" to "+si(r.High, "Ω"))
		}
		if r := c.Delay; r != nil {
			add(true, "delay", "Delay from "+si(r.Low, "s")+" to "+si(r.High, "s"))
		}
	}
	if s.Failed > 0 {
		all = append(all, check{"The simulation gave a result", s.Failed})
	}
	return all
}

func lineText(line study.LimitLine) string {
	var parts []string
	for _, p := range line {
		parts = append(parts, fmt.Sprintf("%.4g dB at %s", p.DB, hertz(p.Freq)))
	}
	return strings.Join(parts, ", ")
}

// statistics returns a row for each distribution. A figure that is extrapolated has a star.
func statistics(s study.Summary) (rows [][]string) {
	add := func(name, unit string, d *study.Distribution) {
		if d == nil {
			return
		}
		row, keys := []string{name}, []string{"", "", "min", "p1", "p5", "", "p95", "p99", "max"}
		for i, value := range []float64{d.Mean, d.Std, d.Min, d.P1, d.P5, d.P50, d.P95, d.P99, d.Max} {
			cell := quantity.Format(math.Round(value*1e16)/1e16+0, unit)
			if unit == "dB" {
				cell = fmt.Sprintf("%.4g dB", value)
			}
			if slices.Contains(d.Extrapolated, keys[i]) {
				cell += "*"
			}
			row = append(row, cell)
		}
		rows = append(rows, row)
	}
	add("Eye height", "V", s.Height)
	add("Eye width", "s", s.Width)
	for _, e := range slices.Backward(s.PAM4) {
		add(sentence(e.Name)+" eye's height", "V", e.Height)
		add(sentence(e.Name)+" eye's width", "s", e.Width)
	}
	add("Delay", "s", s.Delay)
	add("Skew", "s", s.Skew)
	add("Lowest impedance", "Ω", s.MinImpedance)
	add("Highest impedance", "Ω", s.MaxImpedance)
	for _, m := range s.Modes[:min(len(s.Modes), 3)] {
		add(sentence(m.Name)+" at "+hertz(m.Freq), "dB", &m.DB)
	}
	return rows
}

// byFolder returns a line for each run of files in one folder.
func byFolder(files []string) (lines []string) {
	const mostNames, mostLines = 100, 50
	for len(files) > 0 && len(lines) < mostLines {
		folder, end := filepath.Dir(files[0]), 0
		var names []string
		for ; end < len(files) && filepath.Dir(files[end]) == folder; end++ {
			if end < mostNames {
				names = append(names, textfile.Printable(filepath.Base(files[end])))
			}
		}
		if end > mostNames {
			names = append(names, fmt.Sprintf("and %d more", end-mostNames))
		}
		lines, files = append(lines, "in "+textfile.Printable(folder)+": "+strings.Join(names, ", ")), files[end:]
	}
	if len(files) > 0 {
		lines = append(lines, "and "+count(len(files), "more file"))
	}
	return lines
}
