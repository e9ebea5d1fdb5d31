package line

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"unicode"

	"github.com/sgen/sgen/internal/textfile"
)

// token is a word of an HSPICE file, in lower case.
type token struct {
	text string
	line int
}

// tokens splits a line as HSPICE does, without its comment. An equals sign is a word of its own.
func tokens(text string, line int) (words []token) {
	if cut := strings.IndexAny(text, "$"); cut >= 0 {
		text = text[:cut]
	}
	separator := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;()[]{}'"`, r) }
	for word := range strings.FieldsFuncSeq(strings.ReplaceAll(strings.ToLower(text), "=", " = "), separator) {
		if word[0] == '*' {
			break
		}
		words = append(words, token{word, line})
	}
	return words
}

var (
	scaled       = regexp.MustCompile(`^([+-]?[\d.]+(?:e[+-]?\d+)?)(meg|mil|[tgxkmuµnpfa])?(?:hz|h|f|ohms?|s|m)?$`)
	powers       = map[string]int{"t": 12, "g": 9, "meg": 6, "x": 6, "k": 3, "m": -3, "u": -6, "µ": -6, "n": -9, "p": -12, "f": -15, "a": -18}
	decimalComma = regexp.MustCompile(`(^|[\s=])[+-]?(\d+,\d+[eE]|\d+,\d*[1-9]\d*(\s|$))`)
)

// number reads a value with SPICE's suffixes, in which M is milli.
func (p *parser) number(t token) (float64, error) {
	if value, ok := textfile.Number(t.text); ok {
		return value, nil
	}
	if parts := scaled.FindStringSubmatch(t.text); parts != nil {
		value, ok := textfile.Number(parts[1])
		if value = textfile.Shift(value, powers[parts[2]]); parts[2] == "mil" {
			value *= 25.4e-6
		}
		if ok && !math.IsInf(value, 0) {
			return value, nil
		}
	}
	return 0, p.fail(t.line, textfile.Excerpt(t.text)+" is not a finite number")
}

func (p *parser) numbers(words []token) (values []float64, err error) {
	values = make([]float64, len(words))
	for i := 0; i < len(words) && err == nil; i++ {
		values[i], err = p.number(words[i])
	}
	return values, err
}

// count reads a whole number from 1 to most.
func (p *parser) count(t token, what string, most int) (int, error) {
	value, err := p.number(t)
	if err != nil || value < 1 || value > float64(most) || value != math.Trunc(value) {
		return 0, p.fail(t.line, fmt.Sprintf("the number of %s must be from 1 to %d, not %s", what, most, textfile.Excerpt(t.text)))
	}
	return int(value), nil
}

// checkCommas refuses decimal commas, because a comma parts two numbers in these formats.
func (p *parser) checkCommas(text string) error {
	first := 0
	for number, line := range textfile.Lines(text) {
		line, _, _ = strings.Cut(line, "*")
		for i := 1; i < len(line); i++ {
			if line[i] == '.' && '0' <= line[i-1] && line[i-1] <= '9' {
				return nil
			}
		}
		if first == 0 && decimalComma.MatchString(line) {
			first = number
		}
	}
	if first > 0 {
		return p.fail(first, "this looks like a decimal comma, but HSPICE takes a comma to part two numbers; use decimal points")
	}
	return nil
}

// formulaNames are the matrices of a closed form, in the order of an RLGC file.
var formulaNames = []string{"Lo", "Co", "Ro", "Go", "Rs", "Gd"}

// setFormula takes the lower triangles in that order. All but the first two may be empty.
func (p *parser) setFormula(n int, triangles [6][]token) error {
	var m [6][]float64
	for k, words := range triangles {
		values, err := p.numbers(words)
		if err != nil {
			return err
		}
		if len(words) == 0 {
			values = nil
		} else if len(words) != n*(n+1)/2 {
			return p.fail(words[0].line, fmt.Sprintf("%s has %d numbers, and the lower triangle of %d conductors has %d", formulaNames[k], len(words), n, n*(n+1)/2))
		}
		m[k] = symmetric(n, values)
	}
	p.Line = &Formula{N: n, Lo: m[0], Co: m[1], Ro: m[2], Go: m[3], Rs: m[4], Gd: m[5]}
	p.where = func(matrix string, _ float64) int {
		for k, name := range formulaNames {
			if name[:1] == matrix && len(triangles[k]) > 0 {
				return triangles[k][0].line
			}
		}
		return 0
	}
	return nil
}

// readPlain reads an RLGC file: the number of conductors, then the lower triangles.
func (p *parser) readPlain(text string) error {
	if err := p.checkCommas(text); err != nil {
		return err
	}
	var words []token
	for number, line := range textfile.Lines(text) {
		line, _, _ = strings.Cut(line, "*")
		words = append(words, tokens(line, number)...)
	}
	if len(words) == 0 {
		return p.fail(0, "the file has no data")
	}
	n, err := p.count(words[0], "conductors, with which an RLGC file starts,", MaxConductors)
	if err != nil {
		return err
	}
	if _, err := p.numbers(words); err != nil {
		return err
	}
	size, last := n*(n+1)/2, words[len(words)-1].line
	if words = words[1:]; len(words)%size != 0 || len(words) < 2*size || len(words) > 6*size {
		return p.fail(last, fmt.Sprintf("%d conductors need 2 to 6 lower triangles of %d numbers each (Lo, Co, Ro, Go, Rs, Gd), and there are %d numbers; is the file cut off?", n, size, len(words)))
	}
	var triangles [6][]token
	for k := range len(words) / size {
		triangles[k] = words[k*size:][:size]
	}
	return p.setFormula(n, triangles)
}
