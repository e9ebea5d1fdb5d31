package main

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/network/line"
)

// pairFacts holds the mixed-mode parameters of one pair, in decibels at a few frequencies.
type pairFacts struct {
	Near  []int                `json:"near"`
	Far   []int                `json:"far"`
	Freq  []float64            `json:"freq_hz"`
	DB    map[string][]float64 `json:"db"`
	names []string
}

// examinePairs takes each pair with the one that it passes most to.
func examinePairs(n *network.Network, pairs [][2]int) (facts []pairFacts) {
	points := slices.Compact([]int{len(n.Freq) / 20, len(n.Freq) / 4, len(n.Freq) / 2, len(n.Freq) - 1})
	for pairs = slices.Clone(pairs); len(pairs) > 1; {
		near := pairs[0]
		far := slices.MaxFunc(pairs[1:], func(a, b [2]int) int {
			passed := func(to [2]int) float64 { return cmplx.Abs(n.Along(network.Path{From: near[:], To: to[:]}, points[0])) }
			return cmp.Compare(passed(a), passed(b))
		})
		pairs = slices.DeleteFunc(pairs, func(pair [2]int) bool { return pair == near || pair == far })
		f := pairFacts{Near: near[:], Far: far[:], DB: map[string][]float64{}}
		for _, point := range points {
			f.Freq = append(f.Freq, n.Freq[point])
		}
		for _, path := range network.Modes(f.Near, f.Far) {
			f.names = append(f.names, path.Name)
			for _, point := range points {
				f.DB[path.Name] = append(f.DB[path.Name], network.Decibels(n.Along(path, point)))
			}
		}
		facts = append(facts, f)
	}
	return facts
}

func (f pairFacts) lines() []string {
	head := fmt.Sprintf("  pair %s to %s\t", network.PortList(f.Near), network.PortList(f.Far))
	for _, freq := range f.Freq {
		head += fmt.Sprintf("%11s", quantity.Format(freq, "Hz"))
	}
	lines := []string{head}
	for _, name := range f.names {
		text := "    S" + name[1:] + "\t"
		for _, db := range f.DB[name] {
			text += fmt.Sprintf("%8.2f dB", db)
		}
		lines = append(lines, text)
	}
	return lines
}

// lineFacts describes a line per unit length at one frequency.
type lineFacts struct {
	Conductors int       `json:"conductors"`
	Points     int       `json:"points"` // 0 for a formula
	Length     float64   `json:"length_m,omitempty"`
	At         float64   `json:"at_hz"`
	Delay      float64   `json:"delay_s_per_m"`
	R          []float64 `json:"r_ohm_per_m"` // by rows
	L          []float64 `json:"l_h_per_m"`
	G          []float64 `json:"g_s_per_m"`
	C          []float64 `json:"c_f_per_m"`
}

func examineLine(file *line.File) *lineFacts {
	f := &lineFacts{Conductors: file.Line.Conductors(), Points: len(file.Freq), Length: file.Length, At: 1e9}
	if f.Points > 0 {
		f.At = min(max(f.At, file.Freq[0]), file.Freq[f.Points-1])
	}
	f.R, f.L, f.G, f.C = line.Parameters(file.Line, f.At)
	f.Delay = line.Delay(file.Line, f.At)
	return f
}

func (f *lineFacts) lines() []string {
	form := "a closed form"
	if f.Points > 0 {
		form = fmt.Sprintf("a table of %d frequencies", f.Points)
	}
	if f.Length > 0 {
		form += ", stated to be " + quantity.Format(f.Length, "m") + " long"
	}
	first := []string{quantity.Format(f.R[0], "Ω/m"), quantity.Format(f.L[0], "H/m"), quantity.Format(f.G[0], "S/m"), quantity.Format(f.C[0], "F/m")}
	return []string{
		fmt.Sprintf("  line\t%d conductors, %s", f.Conductors, form),
		fmt.Sprintf("  at %s\t%s; the first conductor has %s, and √(L/C) is %.1f Ω", quantity.Format(f.At, "Hz"), quantity.Format(f.Delay, "s/m"),
			strings.Join(first, ", "), math.Sqrt(f.L[0]/f.C[0])),
	}
}
