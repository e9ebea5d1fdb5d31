package network

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
)

// Path is the response from one port or pair to another. A pair is driven differentially, its first leg positive.
type Path struct {
	Name     string
	From, To []int
	Common   bool // take the common mode of To, not its differential mode
	InCommon bool // drive From in its common mode
}

// Along returns the S-parameter of a path at Freq[point].
func (n *Network) Along(path Path, point int) complex128 {
	var sum complex128
	for i, to := range path.To {
		for j, from := range path.From {
			if (i == 1 && !path.Common) != (j == 1 && !path.InCommon) {
				sum -= n.At(point, to, from)
			} else {
				sum += n.At(point, to, from)
			}
		}
	}
	return sum * complex(1/math.Sqrt(float64(len(path.To)*len(path.From))), 0)
}

// Modes returns the transmission and the reflection from a port or pair to another, with their usual names such as sdd21.
// Between pairs it adds the conversion to the common mode at both ends, and the common mode's own transmission.
func Modes(from, to []int) []Path {
	kind := func(ports []int) string { return "sd"[len(ports)-1 : len(ports)] }
	name := func(to, from []int, ends string) string {
		return strings.Replace("s"+kind(to)+kind(from), "sss", "s", 1) + ends
	}
	paths := []Path{{Name: name(to, from, "21"), From: from, To: to}, {Name: name(from, from, "11"), From: from, To: from}}
	if len(from) == 2 && len(to) == 2 {
		paths = append(paths, Path{Name: "scd21", From: from, To: to, Common: true}, Path{Name: "scd11", From: from, To: from, Common: true},
			Path{Name: "scc21", From: from, To: to, Common: true, InCommon: true})
	}
	return paths
}

// PortPairs returns the ports of each differential pair's two ends: all near ends, and then all far ends.
func (t Topology) PortPairs() (pairs [][2]int) {
	for _, pair := range t.Pairs {
		pairs = append(pairs, [2]int{t.Lines[pair[0]].Near, t.Lines[pair[1]].Near})
	}
	for _, pair := range t.Pairs {
		pairs = append(pairs, [2]int{t.Lines[pair[0]].Far, t.Lines[pair[1]].Far})
	}
	return pairs
}

// MixedMode returns the network in the modes of some pairs of ports, each with its positive leg first.
// Its ports are the differential modes, then the common modes, then the ports that are in no pair; names lists them
// as Touchstone 2 does, such as D1,2. A differential mode refers to 2·Z0, and a common mode to Z0/2.
func (n *Network) MixedMode(pairs [][2]int) (mixed *Network, names []string, err error) {
	var modes []Path
	taken := make([]bool, n.Ports+1)
	for k, pair := range slices.Concat(pairs, pairs) {
		common := k >= len(pairs)
		for _, port := range pair {
			if port < 1 || port > n.Ports || taken[port] && !common {
				return nil, nil, fmt.Errorf("the pairs must be of different ports from 1 to %d", n.Ports)
			}
			taken[port] = true
		}
		modes, names = append(modes, Path{To: pair[:], Common: common}), append(names, "DC"[k/len(pairs):][:1]+PortList(pair[:]))
	}
	for port := 1; port <= n.Ports; port++ {
		if !taken[port] {
			modes, names = append(modes, Path{To: []int{port}}), append(names, fmt.Sprint("S", port))
		}
	}
	mixed = New(n.Ports, n.Z0, n.Freq)
	for i := range mixed.S {
		to, from := modes[i/n.Ports%n.Ports], modes[i%n.Ports]
		mixed.S[i] = n.Along(Path{From: from.To, To: to.To, Common: to.Common, InCommon: from.Common}, i/(n.Ports*n.Ports))
	}
	return mixed, names, nil
}

// MainPaths returns the responses that characterise a device with so many ports: the reflection and the transmission of each
// pair or lone line, and each pair's mode conversion. A device with no through path has its reflections and first column.
func (t Topology) MainPaths(ports int) []Path {
	var paths []Path
	add := func(kind string, from, to []int) {
		paths = append(paths, Path{Name: fmt.Sprintf("%s %s to %s", kind, PortList(from), PortList(to)), From: from, To: to, Common: kind == "conversion"})
	}
	paired := map[int]bool{}
	for _, pair := range t.Pairs {
		a, b := t.Lines[pair[0]], t.Lines[pair[1]]
		near, far := []int{a.Near, b.Near}, []int{a.Far, b.Far}
		add("reflection", near, near)
		add("through", near, far)
		add("conversion", near, far)
		paired[pair[0]], paired[pair[1]] = true, true
	}
	for i, line := range t.Lines {
		if !paired[i] {
			add("reflection", []int{line.Near}, []int{line.Near})
			add("through", []int{line.Near}, []int{line.Far})
		}
	}
	for port := 1; port <= ports && len(t.Lines) == 0; port++ {
		if add("reflection", []int{port}, []int{port}); port > 1 {
			add("coupling", []int{1}, []int{port})
		}
	}
	return paths
}

// PortList writes ports as flags take them, such as 1,2.
func PortList(ports []int) string {
	text := ""
	for i, port := range ports {
		if i > 0 {
			text += ","
		}
		text += fmt.Sprint(port)
	}
	return text
}

// Decibels returns the size of an S-parameter. It has a floor of −200 dB, so that a path that passes nothing is still a number.
func Decibels(z complex128) float64 { return 20 * math.Log10(max(cmplx.Abs(z), 1e-10)) }
