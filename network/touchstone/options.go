package touchstone

import (
	"strings"

	"github.com/sgen/sgen/internal/textfile"
)

// options is the line that starts with #.
type options struct {
	line      int // 0 while the file has shown none
	unitPower int // frequencies are in 10^unitPower Hz
	parameter string
	format    string
	reference float64
}

func defaultOptions() options {
	return options{unitPower: 9, parameter: "S", format: "MA", reference: 50}
}

var unitPowers = map[string]int{"HZ": 0, "KHZ": 3, "MHZ": 6, "GHZ": 9, "THZ": 12}

// readOptions takes the first option line. The format says to ignore later ones, and some tools put free text there,
// but one that contradicts the first means that two files were joined.
func (p *parser) readOptions(content string) error {
	parsed, cause := parseOptions(content)
	parsed.line = p.options.line
	switch {
	case p.options.line != 0 && (cause != "" || parsed == p.options || strings.TrimSpace(content) == ""):
		return nil
	case p.options.line != 0:
		return p.fail("this option line contradicts the first one")
	case cause != "":
		return p.fail(cause)
	case len(p.records.freq) > 0:
		return p.fail("the option line must come before the data")
	}
	parsed.line = p.line
	p.options = parsed
	return nil
}

func parseOptions(content string) (o options, cause string) {
	o = defaultOptions()
	seen := map[string]string{}
	words := strings.Fields(strings.ToUpper(content))
	for i := 0; i < len(words); i++ {
		word, kind := words[i], ""
		power, isUnit := unitPowers[word]
		switch {
		case isUnit:
			kind, o.unitPower = "frequency units", power
		case len(word) == 1 && strings.Contains("SYZHG", word):
			kind, o.parameter = "kinds of parameter", word
		case word == "MA" || word == "DB" || word == "RI":
			kind, o.format = "number formats", word
		case word == "R" && i+1 == len(words):
			continue
		case word == "R":
			i++
			value, ok := parseNumber(words[i], 0)
			if !ok || value <= 0 {
				return o, "the reference impedance " + textfile.Excerpt(words[i]) + " is not a positive number"
			}
			kind, word, o.reference = "reference impedances", words[i], value
		default:
			return o, "the option line holds the unknown word " + textfile.Excerpt(word) + "; it should read like \"# GHz S RI R 50\""
		}
		if earlier := seen[kind]; earlier != "" && earlier != word {
			return o, "the option line names two " + kind + ", " + earlier + " and " + word
		}
		seen[kind] = word
	}
	return o, ""
}
