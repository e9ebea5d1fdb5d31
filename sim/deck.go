package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/rational"
)

// fixture is a subcircuit between its terminations. Its names start with sgen_, to stay clear of the user's.
type fixture struct {
	Bench      // its ports are the pins of the subcircuit
	subcircuit *netlist.Subcircuit
}

func node(port int) string { return fmt.Sprintf("sgen_p%d", port) }

func voltage(port int) string { return "v(" + node(port) + ")" }

func newFixture(c Circuit, b Bench) (f fixture, err error) {
	if part := c.excited(b); part != nil {
		c, b = Circuit{Model: part}, b.twoPort()
	} else {
		c = c.pruned(b)
	}
	f.Bench = b
	f.subcircuit, err = c.asSubcircuit("dut")
	return f, err
}

func (c Circuit) asSubcircuit(name string) (*netlist.Subcircuit, error) {
	switch {
	case c.Link != nil:
		return c.Link.Subcircuit(name)
	case c.Model != nil:
		var text strings.Builder
		err := netlist.Write(&text, c.Model, name, "a model")
		return &netlist.Subcircuit{Name: name, Ports: c.Model.Ports, Text: text.String()}, err
	}
	return c.Subcircuit, nil
}

// pruned returns the circuit without the states that no wave can reach, and without the waves that nothing looks at.
func (c Circuit) pruned(b Bench) Circuit {
	blocks := c.blocks()
	if c.Link != nil {
		blocks = c.Link.Blocks
	} else if blocks == nil {
		return c
	}
	blocks = slices.Clone(blocks)
	for _, i := range slices.Compact([]int{0, len(blocks) - 1}) {
		if m := blocks[i].Model; m != nil {
			blocks[i].Model = &rational.Model{Ports: m.Ports, Z0: m.Z0, Poles: m.Poles, Direct: m.Direct}
			for _, residue := range m.Residues {
				blocks[i].Model.Residues = append(blocks[i].Model.Residues, slices.Clone(residue))
			}
		}
	}
	for port := 1; port <= c.ports(); port++ {
		i, own := owner(blocks, port)
		m := blocks[i].Model
		if m == nil || !b.isMatched(port, m.Z0) || b.isSource(port) {
			continue
		}
		for _, residue := range m.Residues {
			for other := range m.Ports {
				residue[other*m.Ports+own] = 0
			}
			if !slices.Contains(b.Probe, port) {
				clear(residue[own*m.Ports:][:m.Ports])
			}
		}
	}
	if c.Link == nil {
		return Circuit{Model: blocks[0].Model}
	}
	return Circuit{Link: &netlist.Link{Blocks: blocks}}
}

// excited returns a two-port whose voltages are those at the drive and at the probe, or nil unless the circuit is one matched model.
// No wave then enters a port that is not driven, and the legs of a pair move together, so one copy of the poles does the work of all.
func (c Circuit) excited(b Bench) *rational.Model {
	m := c.Model
	if m == nil || m.Z0 != matched || slices.ContainsFunc(allPorts(m.Ports), func(port int) bool { return !b.isMatched(port, matched) }) {
		return nil
	}
	part := &rational.Model{Ports: 2, Z0: m.Z0, Poles: m.Poles, Direct: make([]float64, 4), Residues: make([][]complex128, len(m.Poles))}
	for k := range m.Poles {
		part.Residues[k] = make([]complex128, 4)
	}
	for row, ports := range [2][]int{b.Drive, b.Probe} {
		for i, to := range ports {
			for j, from := range b.Drive {
				entry, weight := (to-1)*m.Ports+from-1, legSign(i)*b.legDrive(j)
				part.Direct[2*row] += weight * m.Direct[entry]
				for k := range m.Poles {
					part.Residues[k][2*row] += complex(weight, 0) * m.Residues[k][entry]
				}
			}
		}
	}
	return part
}

// deck returns a whole input file. The source is the value of Vsgen, and reaches the drive as a Norton equivalent.
func (f fixture) deck(source string, saved []int, analyses ...string) string {
	var d strings.Builder
	d.WriteString("sgen bench\n" + f.subcircuit.Text + "Xsgen")
	for port := 1; port <= f.subcircuit.Ports; port++ {
		d.WriteString("\n+ " + node(port))
	}
	if f.subcircuit.GroundPin {
		d.WriteString(" 0")
	}
	fmt.Fprintf(&d, " %s\nVsgen sgen_in 0 %s\n", f.subcircuit.Name, source)
	for port := 1; port <= f.subcircuit.Ports; port++ {
		ohms, farads := f.termination(port)
		fmt.Fprintf(&d, "Rsgen%d %s 0 %g\n", port, node(port), ohms)
		if farads > 0 {
			fmt.Fprintf(&d, "Csgen%d %s 0 %g\n", port, node(port), farads)
		}
		if leg := slices.Index(f.Drive, port); leg >= 0 {
			fmt.Fprintf(&d, "Gsgen%d 0 %s sgen_in 0 %g\n", port, node(port), f.legDrive(leg)/ohms)
		}
	}
	for _, port := range saved {
		d.WriteString(".save " + voltage(port) + "\n")
	}
	d.WriteString(".options filetype=binary noinit\n" + strings.Join(analyses, "\n") + "\n.end\n")
	return d.String()
}

// pwl returns a piecewise-linear source.
func pwl(source Waveform) string {
	var text strings.Builder
	fmt.Fprintf(&text, "DC %g PWL(", source.V[0])
	for i, t := range source.Time {
		fmt.Fprintf(&text, "\n+ %g %g", t, source.V[i])
	}
	return text.String() + ")"
}

func tran(step, duration float64) string {
	return fmt.Sprintf(".tran %g %g 0 %g", step, duration, step)
}
