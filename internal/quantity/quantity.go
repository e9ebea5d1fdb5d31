// Package quantity reads and prints numbers with SI prefixes and units.
package quantity

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	number   = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,3}))?\s*(.*)$`)
	prefixes = map[string]int{
		"": 0, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3,
		"k": 3, "K": 3, "M": 6, "meg": 6, "Meg": 6, "MEG": 6, "G": 9, "g": 9, "T": 12,
	}
)

// Parse reads text such as 1e9, 1G or 1Gbps. The unit is optional, in any letter case, and one of those given.
// Prefixes are SI: m is milli and M is mega.
func Parse(text string, units ...string) (float64, error) {
	if parts := number.FindStringSubmatch(strings.TrimSpace(text)); parts != nil {
		for _, unit := range append([]string{""}, units...) {
			cut := len(parts[3]) - len(unit)
			if cut < 0 || !strings.EqualFold(parts[3][cut:], unit) {
				continue
			}
			if shift, ok := prefixes[parts[3][:cut]]; ok {
				exponent, _ := strconv.Atoi(parts[2]) // absent means 0
				if value, err := strconv.ParseFloat(parts[1]+"e"+strconv.Itoa(exponent+shift), 64); err == nil {
					return value, nil
				}
			}
		}
	}
	if len(units) == 0 {
		return 0, fmt.Errorf("%q is not a number such as 0.5, 2e3 or 10k", text)
	}
	return 0, fmt.Errorf("%q is not a number with an optional SI prefix and the unit %s", text, units[0])
}

// Prefix returns the SI prefix that suits a value, and its size.
func Prefix(value float64) (name string, size float64) {
	names := []string{"f", "p", "n", "µ", "m", "", "k", "M", "G", "T"}
	step := 0
	if value != 0 && !math.IsNaN(value) && !math.IsInf(value, 0) {
		step = min(max(int(math.Floor(math.Log10(math.Abs(value)*1.00005)/3)), -5), 4)
	}
	return names[step+5], math.Pow10(3 * step)
}

// Format prints four significant digits with a prefix, such as "125 ps".
func Format(value float64, unit string) string {
	name, size := Prefix(value)
	return strconv.FormatFloat(value/size, 'g', 4, 64) + " " + name + unit
}

// Length reads metres, or a number that ends in m, cm, mm, um, mil or in.
func Length(text string) (float64, error) {
	sizes := map[string]float64{"": 1, "m": 1, "cm": 1e2, "mm": 1e3, "um": 1e6, "µm": 1e6, "μm": 1e6, "mil": 1e3 / 0.0254, "mils": 1e3 / 0.0254, "in": 1 / 0.0254, "inch": 1 / 0.0254}
	if parts := number.FindStringSubmatch(strings.TrimSpace(text)); parts != nil && parts[3] != "M" { // which SPICE reads as milli
		value, err := strconv.ParseFloat(parts[1]+"e"+cmp.Or(parts[2], "0"), 64)
		if perMetre, ok := sizes[strings.ToLower(parts[3])]; ok && err == nil {
			return value / perMetre, nil
		}
	}
	return 0, fmt.Errorf("%q is not a length in metres, or in m, cm, mm, um, mil or in", text)
}

// Dimension reads a number with an SI prefix, or a length that ends in cm, mm, um, mil or in. A lone m could be either, and is refused.
func Dimension(text string) (float64, error) {
	value, err := Parse(text)
	if length, lengthErr := Length(text); lengthErr == nil && err == nil && length != value {
		return 0, fmt.Errorf("%q could be milli or metres; write it without the m, or in mm", text)
	} else if lengthErr == nil {
		return length, nil
	}
	return value, err
}
