package spice

import (
	"slices"
	"strings"
	"testing"
)

// One point, with the header line that version 44 added. The values are 1 and 2.
const sample = "Title: t\nDate: d\nCommand: ngspice-44\nPlotname: Transient Analysis\nFlags: real\nNo. Variables: 2\nNo. Points: 1  \n" +
	"Variables:\n\t0\ttime\ttime\n\t1\tV(a)\tvoltage\nBinary:\n\x00\x00\x00\x00\x00\x00\xf0\x3f\x00\x00\x00\x00\x00\x00\x00\x40"

func TestParseRaw(t *testing.T) {
	plots, err := ParseRaw([]byte(sample + sample))
	if err != nil || len(plots) != 2 {
		t.Fatal(plots, err)
	}
	if v, err := plots[1].Vector("v(a)"); err != nil || !slices.Equal(v, []float64{2}) {
		t.Error(v, err)
	}
	if _, err := plots[0].Vector("v(b)"); err == nil {
		t.Error("found a missing vector")
	}
	if _, err := ParseRaw([]byte(strings.TrimSuffix(sample, "\x40"))); err == nil {
		t.Error("read a file that is cut off")
	}
}

func FuzzParseRaw(f *testing.F) {
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, raw []byte) {
		plots, _ := ParseRaw(raw)
		for _, plot := range plots {
			if v, err := plot.Vector(plot.names[0]); err == nil && len(v) != plot.points*plot.perItem {
				t.Errorf("%d values for %d points", len(v), plot.points)
			}
		}
	})
}
