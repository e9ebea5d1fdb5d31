package touchstone

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/network"
)

// network turns the records into S-parameters.
func (p *parser) network() (*network.Network, error) {
	if err := p.checkFormat(); err != nil {
		return nil, err
	}
	n := network.New(p.ports, p.options.reference, p.records.freq)
	work := cmat.NewWork(p.ports)
	for point := range n.Freq {
		p.line = p.records.lines[point]
		m, values := n.Matrix(point), p.records.values[point*p.recordSize():]
		for i := range m {
			m[i] = p.options.complex(values[2*i], values[2*i+1])
		}
		if p.ports == 2 { // listed as 11, 21, 12, 22
			m[1], m[2] = m[2], m[1]
		}
		if p.options.parameter != "S" && !toScattering(work, m, p.currentDriven()) {
			return nil, p.fail("these " + p.options.parameter + "-parameters have no S-parameters")
		}
		if !(cmat.Norm(m) < math.Inf(1)) {
			return nil, p.fail("the values of this point are too large to be network parameters")
		}
	}
	return n, nil
}

func (o options) complex(a, b float64) complex128 {
	switch o.format {
	case "RI":
		return complex(a, b)
	case "DB":
		a = math.Pow(10, a/20)
	}
	return cmplx.Rect(a, b*math.Pi/180)
}

// checkFormat refuses numbers that contradict the format they are said to have.
func (p *parser) checkFormat() error {
	if parameter := p.options.parameter; (parameter == "H" || parameter == "G") && p.ports != 2 {
		p.line = p.options.line
		return p.fail(fmt.Sprintf("%s-parameters are defined for 2 ports, not %d", parameter, p.ports))
	}
	for i := 0; i < len(p.records.values) && p.options.format == "MA"; i += 2 {
		if value := p.records.values[i]; value < 0 {
			p.line = p.records.lines[i/p.recordSize()]
			return p.fail(fmt.Sprintf("the magnitude %g is negative, so the numbers are not magnitude and angle; "+
				"give the true format in an option line such as \"# GHz S RI R 50\"", value))
		}
	}
	if p.options.line == 0 {
		p.line = 0
		p.warn("there is no option line, so the format's defaults apply: # GHz S MA R 50")
	}
	return nil
}

// currentDriven says for each port whether the file's matrix takes its current, as Z does, or its voltage, as Y does.
func (p *parser) currentDriven() []bool {
	driven := make([]bool, p.ports)
	for i := range driven {
		parameter := p.options.parameter
		driven[i] = parameter == "Z" || parameter == "H" && i == 0 || parameter == "G" && i == 1
	}
	return driven
}

// toScattering overwrites a normalised Z, Y, H or G matrix with S = ±(M + I)⁻¹·(M − I).
// The sign is that of each row: plus where the port is driven by its current.
func toScattering(work *cmat.Work, m []complex128, currentDriven []bool) bool {
	sum := work.New()
	copy(sum, m)
	work.AddIdentity(sum, 1)
	work.AddIdentity(m, -1)
	if !work.Solve(sum, m) {
		return false
	}
	for i := range m {
		if !currentDriven[i/len(currentDriven)] {
			m[i] = -m[i]
		}
	}
	return true
}
