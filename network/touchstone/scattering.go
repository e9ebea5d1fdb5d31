package touchstone

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/network"
)

// network turns the records into single-ended S-parameters in one reference impedance.
func (p *parser) network() (*network.Network, error) {
	if err := p.checkFormat(); err != nil {
		return nil, err
	}
	z0, err := p.commonReference()
	if err != nil {
		return nil, err
	}
	n := network.New(p.ports, z0, p.records.freq)
	work, z := cmat.NewWork(p.ports), make([]complex128, p.ports)
	for point := range n.Freq {
		_ = p.references(z, point) // checked above
		p.line = p.records.lines[point]
		m := n.Matrix(point)
		p.unfold(m, p.records.values[point*p.recordSize():])
		plain := p.options.parameter == "S" && p.header.modes == nil && allEqual(z, z0)
		if !plain && !p.toScattering(work, m, z, z0) {
			return nil, p.fail(fmt.Sprintf("these %s-parameters have no S-parameters in %g ohm", p.options.parameter, z0))
		}
		if !(cmat.Norm(m) < math.Inf(1)) {
			return nil, p.fail("the values of this point are too large to be network parameters")
		}
	}
	return n, p.mergeRepeats(n)
}

func allEqual(z []complex128, z0 float64) bool {
	return !slices.ContainsFunc(z, func(z complex128) bool { return z != complex(z0, 0) })
}

// commonReference returns the impedance that all ports have at all points, or 50 ohm.
// For Y, Z, H and G the reference is only a scale, often 1 ohm, so they get 50 ohm too.
func (p *parser) commonReference() (float64, error) {
	z, first, shared := make([]complex128, p.ports), 0.0, p.options.parameter == "S"
	for point, line := range p.records.lines {
		p.line = line
		if err := p.references(z, point); err != nil {
			return 0, err
		}
		if point == 0 {
			first = real(z[0])
		}
		shared = shared && allEqual(z, first)
	}
	if comment := p.solver.points[0]; comment != nil && p.options.parameter == "S" && p.options.references != nil && !(shared && first == p.reference(0)) {
		p.line = comment.line
		p.warn("the port impedances in these comments are taken as the reference, not the R of the option line")
	}
	if shared {
		return first, nil
	}
	return 50, nil
}

// unfold fills a matrix from the values of one record.
func (p *parser) unfold(m []complex128, values []float64) {
	n, triangle := p.ports, p.header.triangle
	for i := range m {
		row, column := i/n, i%n
		if triangle == "lower" && column > row || triangle == "upper" && column < row {
			continue
		}
		m[i], values = p.options.complex(values[0], values[1]), values[2:]
		if triangle != "" {
			m[column*n+row] = m[i]
		}
	}
	if n == 2 && p.header.twoPortOrder != "12_21" {
		m[1], m[2] = m[2], m[1]
	}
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
// With no option line, negative "magnitudes" beside "angles" that are all small can only be real and imaginary parts.
func (p *parser) checkFormat() error {
	values, negative, largest := p.records.values, -1, 0.0
	for i, value := range values {
		if largest = max(largest, math.Abs(value)); i%2 == 0 && value < 0 && negative < 0 {
			negative = i
		}
	}
	p.line = 0
	switch {
	case p.options.format == "MA" && negative >= 0 && p.options.line == 0 && largest < 2 && len(values) >= 32:
		p.options.format = "RI"
		p.warn("there is no option line, and the numbers can only be real and imaginary parts; it is read as # GHz S RI R 50")
	case p.options.format == "MA" && negative >= 0:
		p.line = p.records.lines[negative/p.recordSize()]
		return p.fail(fmt.Sprintf("the magnitude %g is negative, so the numbers are not magnitude and angle; "+
			"give the true format in an option line such as \"# GHz S RI R 50\"", values[negative]))
	case p.options.line == 0:
		p.warn("there is no option line, so the format's defaults apply: # GHz S MA R 50")
	}
	return nil
}

// toScattering overwrites the file's matrix, whose ports have the references z, with S in z0.
// Each column of any kind of matrix is one excitation. Its voltages and currents give the waves a and b, and S = B·A⁻¹.
func (p *parser) toScattering(work *cmat.Work, m, z []complex128, z0 float64) bool {
	n := p.ports
	incident, reflected := work.New(), work.New() // one excitation in each row
	for column := range n {
		voltages, currents := incident[column*n:(column+1)*n], reflected[column*n:(column+1)*n]
		for row := range n {
			mode, given := p.mode(row), complex(0, 0)
			if row == column {
				given = 1
			}
			v, i := p.voltageAndCurrent(row, given, m[row*n+column], z[mode.plus]*mode.impedanceFactor())
			mode.spread(v, i, voltages, currents)
		}
		for port, v := range voltages {
			drop := currents[port] * complex(z0, 0)
			voltages[port], currents[port] = v+drop, v-drop
		}
	}
	if !work.Solve(incident, reflected) {
		return false
	}
	for i := range m {
		m[i] = reflected[i%n*n+i/n]
	}
	return true
}

// voltageAndCurrent interprets one row's input and output. Version 1 normalises Y, Z, H and G, and version 2 does not.
func (p *parser) voltageAndCurrent(row int, input, output, reference complex128) (v, i complex128) {
	root := cmplx.Sqrt(reference)
	parameter := p.options.parameter
	if parameter == "S" {
		return (input + output) * root, (input - output) / root
	}
	if p.header.version2 {
		root = 1
	}
	if parameter == "Z" || parameter == "H" && row == 0 || parameter == "G" && row == 1 {
		return output * root, input / root
	}
	return input * root, output / root
}

// mergeRepeats keeps the first of two points at one frequency, as where two sweeps meet, if they nearly agree.
func (p *parser) mergeRepeats(n *network.Network) error {
	const agreement = 0.05
	kept := 1
	for point := 1; point < len(n.Freq); point++ {
		if n.Freq[point] > n.Freq[kept-1] {
			n.Freq[kept] = n.Freq[point]
			copy(n.Matrix(kept), n.Matrix(point))
			kept++
			continue
		}
		gap := 0.0
		for i, z := range n.Matrix(point) {
			gap = max(gap, cmplx.Abs(z-n.Matrix(kept - 1)[i]))
		}
		p.line = p.records.lines[point]
		repeat := fmt.Sprintf("the frequency %s is repeated, with values that differ by %.2g", quantity.Format(n.Freq[point], "Hz"), gap)
		if gap > agreement {
			return p.fail(repeat + "; delete one of the two points")
		} else if gap > 0 && len(p.warnings) < 10 {
			p.warn(repeat + "; the first is kept")
		}
	}
	n.Freq, n.S = n.Freq[:kept], n.S[:kept*n.Ports*n.Ports]
	return nil
}
