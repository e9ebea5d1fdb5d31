package eye

import (
	"fmt"
	"strings"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/textfile"
)

// prbsTaps are the feedback taps of each maximal-length sequence, longest first.
var prbsTaps = map[string][]int{
	"prbs7": {7, 6}, "prbs9": {9, 5}, "prbs11": {11, 9}, "prbs13": {13, 12, 2, 1}, "prbs15": {15, 14},
}

// Pattern returns one period of prbs7, prbs9, prbs11, prbs13 or prbs15.
func Pattern(name string) ([]bool, error) {
	taps, ok := prbsTaps[strings.ToLower(name)]
	if !ok {
		return nil, fault.Input(fmt.Sprintf("the pattern %s is not one of prbs7, prbs9, prbs11, prbs13 and prbs15", textfile.Excerpt(name)))
	}
	degree := taps[0]
	bits := make([]bool, degree+1<<degree-1)
	for i := range bits {
		bits[i] = i < degree
		for _, tap := range taps {
			bits[i] = bits[i] != (i >= degree && bits[i-tap])
		}
	}
	return bits[degree:], nil
}
