package touchstone

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sgen/sgen/internal/textfile"
)

// records gathers the numbers of the data lines. A record is a frequency and its matrix, over any number of lines.
type records struct {
	freq    []float64
	lines   []int     // where each record starts
	values  []float64 // two for each matrix entry
	missing int       // values that the last record still lacks
	inNoise bool
	row     []string // scratch
}

// parseNumber reads a finite decimal number and multiplies it by 10^power with one rounding.
func parseNumber(word string, power int) (float64, bool) {
	if strings.ContainsAny(word, "xX_") { // ParseFloat would take hexadecimal
		return 0, false
	}
	value, err := strconv.ParseFloat(word, 64)
	if err == nil && power != 0 {
		digits, exponent, _ := strings.Cut(strings.ToLower(word), "e")
		shift, _ := strconv.Atoi(exponent)
		value, err = strconv.ParseFloat(digits+"e"+strconv.Itoa(shift+power), 64)
	}
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}

func (p *parser) recordSize() int { return 2 * p.ports * p.ports }

func (p *parser) readNumbers(content string) error {
	r := &p.records
	r.row = r.row[:0]
	for word := range strings.FieldsSeq(content) {
		r.row = append(r.row, word)
	}
	words := r.row
	if r.missing == 0 {
		if err := p.startRecord(words); err != nil || r.inNoise {
			return err
		}
		words = words[1:]
	}
	if len(words) > r.missing {
		return p.fail(fmt.Sprintf("the point that starts on line %d does not have the %d numbers that %d ports need; "+
			"a value is missing or extra, or the port count is wrong", r.lines[len(r.lines)-1], 1+p.recordSize(), p.ports))
	}
	for _, word := range words {
		value, ok := parseNumber(word, 0)
		if !ok {
			return p.fail(textfile.Excerpt(word) + " is not a finite number")
		}
		r.values = append(r.values, value)
	}
	r.missing -= len(words)
	return nil
}

func (p *parser) startRecord(words []string) error {
	const noiseColumns = 5
	r := &p.records
	f, ok := parseNumber(words[0], p.options.unitPower)
	if !ok {
		return p.fail(textfile.Excerpt(words[0]) + " is not a frequency")
	}
	falls := len(r.freq) > 0 && f <= r.freq[len(r.freq)-1]
	switch {
	case r.inNoise && len(words) != noiseColumns:
		return p.fail(fmt.Sprintf("a line of noise data has %d numbers, and this one has %d", noiseColumns, len(words)))
	case r.inNoise:
		return nil
	case falls && p.ports == 2 && len(words) == noiseColumns:
		r.inNoise = true
		p.warn("the noise data from this line on is left out")
		return nil
	case f < 0:
		return p.fail("the frequency " + words[0] + " is negative; is a value missing above, or the port count wrong?")
	case falls:
		return p.fail(fmt.Sprintf("the frequency %s is not above that of line %d; frequencies must rise", words[0], r.lines[len(r.lines)-1]))
	case len(r.freq) == MaxPoints:
		return p.fail(fmt.Sprintf("the file has more than the limit of %d frequencies", MaxPoints))
	}
	r.freq, r.lines, r.missing = append(r.freq, math.Abs(f)), append(r.lines, p.line), p.recordSize()
	return nil
}

func (p *parser) finishRecords(text string) error {
	r := &p.records
	if len(r.freq) == 0 {
		p.line = 0
		return p.fail("the file holds no data")
	}
	if r.missing > 0 {
		return p.fail(fmt.Sprintf("the file is cut off: the point that starts on line %d lacks %d of its %d numbers",
			r.lines[len(r.lines)-1], r.missing, 1+p.recordSize()))
	}
	if last := r.row[len(r.row)-1]; len(r.row) > 2 && strings.HasSuffix(text, last) && looksCut(last, r.row[len(r.row)-3]) {
		p.warn("the file ends in " + textfile.Excerpt(last) + " with no line end; it may be cut off inside that number")
	}
	return nil
}

// looksCut compares a file's last number with the one in the same column of the entry before.
func looksCut(last, neighbour string) bool {
	last, neighbour = strings.TrimLeft(last, "+-"), strings.TrimLeft(neighbour, "+-")
	return len(last)+3 < len(neighbour) || len(last) < len(neighbour) && strings.ContainsAny(neighbour, "eE")
}
