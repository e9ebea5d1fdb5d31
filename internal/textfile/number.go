package textfile

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	otherSpellings = strings.NewReplacer("d", "e", "D", "e", "\u2212", "-")
	bareExponent   = regexp.MustCompile(`^([+-]?\d*\.\d+)([+-]\d{3})$`) // Fortran drops the E before three digits
)

// Number reads a finite decimal number, with Fortran's exponents and the typographic minus sign too.
func Number(word string) (float64, bool) {
	value, err := strconv.ParseFloat(word, 64)
	if err != nil {
		value, err = strconv.ParseFloat(bareExponent.ReplaceAllString(otherSpellings.Replace(word), "${1}e$2"), 64)
	}
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0) && !strings.ContainsAny(word, "xX_")
}

// Shift multiplies by 10^power as moving the decimal point does, so that 1.1 GHz and 1100 MHz are the same number.
func Shift(value float64, power int) float64 {
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(value, 'e', -1, 64), "e")
	shift, _ := strconv.Atoi(exponent)
	shifted, _ := strconv.ParseFloat(digits+"e"+strconv.Itoa(shift+power), 64) // infinite if out of range
	return shifted
}
