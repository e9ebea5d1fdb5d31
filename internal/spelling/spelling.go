// Package spelling finds the word that a user probably meant.
package spelling

import (
	"fmt"
	"strings"

	"github.com/xrash/smetrics"
)

// Suggest returns a clause such as `; did you mean "length"?`, or "" if no known word is near.
func Suggest(word string, known []string) string {
	best, closest := "", 0.8
	for _, candidate := range known {
		if likeness := smetrics.JaroWinkler(bare(word), bare(candidate), 0.5, 4); likeness > closest {
			best, closest = candidate, likeness
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

// bare leaves out the dashes of a flag, which would make all flags alike.
func bare(word string) string {
	return strings.ToLower(strings.TrimLeft(fmt.Sprintf("%.60s", word), "-"))
}
