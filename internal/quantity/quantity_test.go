package quantity

import (
	"math"
	"testing"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]float64{
		"1e9": 1e9, "1G": 1e9, "1Gbps": 1e9, "10.3125 GBPS": 10.3125e9, "125p": 125e-12, "125ps": 125e-12,
		"5m": 5e-3, "5M": 5e6, ".5": 0.5, "2e-3k": 2, "3µs": 3e-6, "-1s": -1,
	} {
		if got, err := Parse(text, "bps", "s"); err != nil || got != want {
			t.Errorf("Parse(%q) = %g, %v; want %g", text, got, err, want)
		}
	}
	for _, text := range []string{"", "G", "1,5G", "1V", "NaN", "1e999", "0x10", "1GG"} {
		if got, err := Parse(text, "bps"); err == nil {
			t.Errorf("Parse(%q) = %g, want an error", text, got)
		}
	}
}

func TestFormat(t *testing.T) {
	for value, want := range map[float64]string{0: "0 s", 125e-12: "125 ps", 0.99999: "1 s", -2.5e9: "-2.5 Gs"} {
		if got := Format(value, "s"); got != want {
			t.Errorf("Format(%g) = %q, want %q", value, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("1.5e3Gbps")
	f.Fuzz(func(t *testing.T, text string) {
		if value, err := Parse(text, "bps", "Ω"); err == nil && (math.IsNaN(value) || math.IsInf(value, 0)) {
			t.Errorf("Parse(%q) = %g", text, value)
		}
	})
}
