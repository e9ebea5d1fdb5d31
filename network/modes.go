package network

import (
	"fmt"
	"math"
)

// Path is the response from one port or pair to another. A pair is driven differentially, its first leg positive.
type Path struct {
	Name     string
	From, To []int
	Common   bool // take the common mode of To, not its differential mode
}

// Along returns the S-parameter of a path at Freq[point].
func (n *Network) Along(path Path, point int) complex128 {
	var sum complex128
	for i, to := range path.To {
		for j, from := range path.From {
			if (i == 1 && !path.Common) != (j == 1) {
				sum -= n.At(point, to, from)
			} else {
				sum += n.At(point, to, from)
			}
		}
	}
	return sum * complex(1/math.Sqrt(float64(len(path.To)*len(path.From))), 0)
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
