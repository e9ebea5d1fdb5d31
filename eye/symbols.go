package eye

import (
	"math"
	"slices"
)

// Symbols is one period of a pattern. Each value counts the levels from the lowest.
type Symbols struct {
	Values []uint8
	Levels int // 2 for NRZ, 4 for PAM4
}

// NRZ sends each bit as one symbol.
func NRZ(bits []bool) Symbols {
	s := Symbols{Values: make([]uint8, len(bits)), Levels: 2}
	for i, bit := range bits {
		if bit {
			s.Values[i] = 1
		}
	}
	return s
}

// PAM4 sends two periods of the bits in pairs, Gray coded: 00, 01, 11 and 10 from the lowest level up.
func PAM4(bits []bool) Symbols {
	plain, s := NRZ(bits).Values, Symbols{Values: make([]uint8, len(bits)), Levels: 4}
	for i := range s.Values {
		high, low := plain[2*i%len(bits)], plain[(2*i+1)%len(bits)]
		s.Values[i] = high<<1 | (high ^ low)
	}
	return s
}

func level(value, levels int) float64 { return float64(value)/float64(levels-1) - 0.5 }

func (s Symbols) at(i int) int { return int(s.Values[(i%len(s.Values)+len(s.Values))%len(s.Values)]) }

// Level returns symbol i of the endless repetition as a share of the swing, from −0.5 to 0.5.
func (s Symbols) Level(i int) float64 { return level(s.at(i), s.Levels) }

// Sent returns what a transmitter with these FFE taps sends in each unit interval, as a share of the swing. No taps are a single 1.
func (s Symbols) Sent(taps []float64) []float64 {
	if len(taps) == 0 {
		taps = []float64{1}
	}
	sent := make([]float64, len(s.Values))
	for i := range sent {
		for k, tap := range taps {
			sent[i] += tap * s.Level(i-k)
		}
	}
	return sent
}

// Shifted returns the pattern shifted for each of so many aggressors. A PRBS is the sum of some of its own shifts, and those would
// never all act against the victim at once; so each shift is the one, of a few, that gives the most combinations with those before it.
func (s Symbols) Shifted(count int) (shifted []Symbols) {
	const candidates, golden, mostCombinations = 12, 0.6180339887, 1 << 12
	n, kinds := len(s.Values), s.Levels*s.Levels
	combination := make([]int, n)
	for i := range combination {
		combination[i] = s.at(i)*s.Levels + s.at(i-1)
	}
	var used []int
	for k := range count {
		best, most := 0, 0
		for try := range candidates {
			shift, seen, distinct := n/8+int(math.Mod(golden*float64(1+k+try*count), 1)*float64(3*n/4)), make([]bool, kinds*s.Levels), 0
			for i, c := range combination {
				if c = c*s.Levels + s.at(i+shift); !seen[c] {
					seen[c], distinct = true, distinct+1
				}
			}
			if slices.Contains(used, shift) {
				distinct = 1
			}
			if distinct > most {
				best, most = shift, distinct
			}
		}
		used, shifted = append(used, best), append(shifted, Symbols{slices.Concat(s.Values[best:], s.Values[:best]), s.Levels})
		if kinds*s.Levels < min(n, mostCombinations) {
			for i := range combination {
				combination[i] = combination[i]*s.Levels + s.at(i+best)
			}
			kinds *= s.Levels
		}
	}
	return shifted
}
