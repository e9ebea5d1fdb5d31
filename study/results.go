package study

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/synth"
)

// Limits says what passes. An eye must be open in any case.
type Limits struct {
	MinHeight float64 `json:"min_height_v"`
	MinWidth  float64 `json:"min_width_s"`
	MinYield  float64 `json:"min_yield"` // a fraction
}

func (l Limits) pass(height, width float64) bool {
	return height > 0 && width > 0 && height >= l.MinHeight && width >= l.MinWidth
}

// Summary is the content of summary.json. What a job did not measure is nil.
type Summary struct {
	Format  int `json:"format"`
	Samples int `json:"samples"`
	synth.Tally
	Seed     uint64        `json:"seed"`
	Engine   string        `json:"engine"` // "none" if nothing was simulated
	Closed   int           `json:"closed"`
	Failed   int           `json:"failed"` // simulations that gave no result
	Height   *Distribution `json:"height_v,omitempty"`
	Width    *Distribution `json:"width_s,omitempty"`
	Yield    *Yield        `json:"yield,omitempty"`
	Limits   Limits        `json:"limits"`
	Warnings []string      `json:"warnings"`
	Bench    *sim.Bench    `json:"bench,omitempty"`
	Model    *synth.Info   `json:"model,omitempty"`

	Blocks   []BlockSummary `json:"blocks,omitempty"` // of a link
	Dominant *Dominant      `json:"dominant_block,omitempty"`
	Modes    []Mode         `json:"modes,omitempty"`
	Sweep    *Swept         `json:"sweep,omitempty"`
}

// Units returns how many training units the samples rest on: the fewest of any block that varies, or 0.
func (s Summary) Units() (fewest int) {
	if s.Model != nil {
		return len(s.Model.Units)
	}
	for _, b := range s.Blocks {
		if b.Model != nil && len(b.Model.Units) > 1 {
			fewest = min(cmp.Or(fewest, math.MaxInt), len(b.Model.Units))
		}
	}
	return fewest
}

// UnderMinYield reports whether the yield misses the limit.
func (s Summary) UnderMinYield() bool { return s.Yield != nil && s.Yield.Value < s.Limits.MinYield }

// Eye is a row of eyes.csv.
type Eye struct {
	Height, Width float64
	Pass          bool
	Failure       string // why the simulation gave no result, or ""
}

func (e Eye) closed() bool { return e.Failure == "" && (e.Height <= 0 || e.Width <= 0) }

// Results is what a finished job knows.
type Results struct {
	Summary      Summary
	Eyes         []Eye // in sample order
	Steps        *Bands
	MedianSample int        // the sample of median eye height, or 0
	MedianSignal eye.Signal // its waveform
	Spectra      *Spectra
}

// collect sums up the records. worth says how many units the model is worth for a yield; it is called only if that is in doubt.
func (r *Results) collect(records []record, worth func(units int) (float64, error)) (err error) {
	s := &r.Summary
	s.Warnings = append([]string{}, s.Warnings...) // a list in JSON, even when empty
	for _, record := range records {
		s.Add(record.Tally)
	}
	if (s.Model == nil || s.Model.RejectionBias == nil) && s.Drawn > 100 && 4*s.Samples < 3*s.Drawn {
		s.Warnings = append(s.Warnings, fmt.Sprintf("only %.0f%% of the draws were passive; the samples may lean toward the lossy side of the population",
			100*float64(s.Samples)/float64(s.Drawn)))
	}
	if s.Bench == nil {
		return nil
	}
	var heights, widths []float64
	passed := 0
	for _, record := range records {
		e := Eye{Height: record.Height, Width: record.Width, Failure: record.failure}
		switch {
		case e.Failure != "":
			s.Failed++
		case e.closed():
			s.Closed++
		case s.Limits.pass(e.Height, e.Width):
			e.Pass = true
			passed++
		}
		if r.Eyes = append(r.Eyes, e); e.Failure == "" {
			heights, widths = append(heights, e.Height), append(widths, e.Width)
		}
	}
	s.Height, s.Width, r.Steps = distribution(heights), distribution(widths), newBands(records)
	s.Yield = newYield(passed, s.Failed, s.Samples, 0)
	if units := s.Units(); units > 0 {
		effective := float64(units)
		if passed > 0 && passed+s.Failed < s.Samples {
			if effective, err = worth(units); err != nil {
				return err
			}
		}
		s.Yield = newYield(passed, s.Failed, s.Samples, effective)
		s.Yield.Extrapolated = min(s.Yield.Value, 1-s.Yield.Value) < 1/float64(units+1)
		s.Height.markTails(units, s.Samples)
		s.Width.markTails(units, s.Samples)
	}
	if required := s.Limits.MinYield; s.Yield.Value >= required && s.Yield.Low < required {
		s.Warnings = append(s.Warnings, fmt.Sprintf("the yield meets --min-yield, but is not shown to: its interval reaches down to %.1f%%", 100*s.Yield.Low))
	}
	s.Warnings = append(s.Warnings, outcomeWarnings(records, s.Failed)...)
	simulated := slices.DeleteFunc(slices.Clone(records), func(r record) bool { return r.failure != "" })
	if slices.SortStableFunc(simulated, func(a, b record) int { return cmp.Compare(a.Height, b.Height) }); len(simulated) > 0 {
		r.MedianSample = simulated[len(simulated)/2].Sample
	}
	return nil
}

func outcomeWarnings(records []record, failed int) (warnings []string) {
	if i := slices.IndexFunc(records, func(r record) bool { return r.failure != "" }); i >= 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d simulations failed, and count against the yield; eyes.csv has each cause. Sample %d: %s",
			failed, len(records), i+1, records[i].failure))
	}
	inverted, weak := 0, 0
	for _, r := range records {
		if r.Weak {
			weak++
		} else if r.Inverted {
			inverted++
		}
	}
	if inverted > 0 {
		warnings = append(warnings, fmt.Sprintf("in %d of %d samples the probe sees the pattern upside down, which closes the eye; are the legs of a pair swapped?",
			inverted, len(records)))
	}
	if weak > 0 {
		warnings = append(warnings, fmt.Sprintf("in %d of %d samples less than a fifth of the signal reaches the probe; are the drive and the probe the two ends of a through path?",
			weak, len(records)))
	}
	return warnings
}

// writeEyes writes eyes.csv. With netlists, each row also names its file.
func (r *Results) writeEyes(w io.Writer, netlists []string) error {
	table := csv.NewWriter(w)
	row := []string{"sample", "height_v", "width_s", "pass", "status"}
	if netlists != nil {
		row = append(row, "netlist")
	}
	_ = table.Write(row) // the writer keeps its first error
	for i, e := range r.Eyes {
		row = append(row[:0], strconv.Itoa(i+1), decimal(e.Height), decimal(e.Width), strconv.FormatBool(e.Pass), "ok")
		if e.closed() {
			row[4] = "closed"
		} else if e.Failure != "" {
			row[1], row[2], row[4] = "", "", "failed: "+e.Failure
		}
		if netlists != nil {
			row = append(row, spreadsheetText(netlists[i]))
		}
		_ = table.Write(row)
	}
	table.Flush()
	return table.Error()
}

// spreadsheetText keeps a spreadsheet from taking a name for a formula.
func spreadsheetText(text string) string {
	if strings.IndexAny(text, "=+-@\t\r") == 0 {
		return "'" + text
	}
	return text
}

func writeJSON[Content Summary | *Validated](w io.Writer, s Content) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(s)
}
