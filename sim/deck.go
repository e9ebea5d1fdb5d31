package sim

import (
	"fmt"
	"strings"

	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/rational"
)

// fixture is a subcircuit between its terminations. Its names start with sgen_, to stay clear of the user's.
type fixture struct {
	subcircuit   *netlist.Subcircuit
	drive, probe []int // pins of the subcircuit
}

func node(port int) string { return fmt.Sprintf("sgen_p%d", port) }

func voltage(port int) string { return "v(" + node(port) + ")" }

func newFixture(c Circuit, b Bench) (fixture, error) {
	f := fixture{subcircuit: c.Subcircuit, drive: b.Drive, probe: b.Probe}
	if c.Model == nil {
		return f, nil
	}
	model := c.Model
	if model.Z0 == termination {
		model, f.drive, f.probe = excited(model, b), []int{1}, []int{2}
	}
	var text strings.Builder
	if err := netlist.Write(&text, model, "dut", "the part of the model that the bench excites"); err != nil {
		return fixture{}, err
	}
	f.subcircuit = &netlist.Subcircuit{Name: "dut", Ports: model.Ports, Text: text.String()}
	return f, nil
}

// excited returns a two-port whose voltages are those at the drive and at the probe. Behind matched terminations no wave
// enters a port that is not driven, and the legs of a pair move together, so one copy of the poles does the work of all.
func excited(m *rational.Model, b Bench) *rational.Model {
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
		fmt.Fprintf(&d, "Rsgen%d %s 0 %g\n", port, node(port), termination)
	}
	for leg, port := range f.drive {
		fmt.Fprintf(&d, "Gsgen%d 0 %s sgen_in 0 %g\n", port, node(port), Bench{Drive: f.drive}.legDrive(leg)/termination)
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
