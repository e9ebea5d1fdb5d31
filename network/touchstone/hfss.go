package touchstone

import (
	"fmt"
	"math/cmplx"
	"strings"

	"github.com/sgen/sgen/internal/textfile"
)

// portImpedances gathers the "! Port Impedance" comments that HFSS writes after each point.
// Where they stand, they are the reference of that point's S-parameters.
type portImpedances struct {
	points   map[int]*impedanceComment
	open     *impedanceComment // the next comment line may go on with it
	promised int               // the line that says "Data is not renormalized"
}

type impedanceComment struct {
	line   int
	values []float64
}

// read takes a line that holds nothing but a comment, after so many points.
func (s *portImpedances) read(comment string, points, line int) {
	if s.open == nil && !strings.ContainsAny(comment, "Pp") && points > 0 {
		return
	}
	comment = strings.ToLower(strings.Join(strings.Fields(comment), " "))
	if strings.HasPrefix(comment, "data is not renormali") {
		s.promised = line
	}
	rest, starts := strings.CutPrefix(comment, "port impedance")
	var values []float64
	for word := range strings.FieldsSeq(strings.TrimLeft(rest, "! ")) {
		value, ok := textfile.Number(strings.Replace(word, ",", ".", 1))
		if !ok {
			s.open = nil
			return
		}
		values = append(values, value)
	}
	if starts && points > 0 {
		if s.points == nil {
			s.points = map[int]*impedanceComment{}
		}
		s.open = &impedanceComment{line: line}
		s.points[points-1] = s.open
	}
	if s.open != nil {
		s.open.values = append(s.open.values, values...)
	}
}

// references sets the reference impedance of each port at one point.
func (p *parser) references(z []complex128, point int) error {
	s, n := &p.solver, p.ports
	if s.points == nil || p.options.parameter != "S" {
		if s.promised != 0 && p.options.parameter == "S" && p.options.references == nil && p.header.references == nil {
			p.line = s.promised
			return p.fail("the data is not renormalised, and the file does not give its port impedances; export it renormalised, or with the impedance comments")
		}
		for port := range z {
			z[port] = complex(p.reference(port), 0)
		}
		return nil
	}
	comment := s.points[point]
	if comment == nil {
		return p.fail("other points have a \"Port Impedance\" comment, and this one has none; is the file cut off?")
	}
	p.line = comment.line
	if len(comment.values) != 2*n && len(comment.values) != 2*n*n {
		return p.fail(fmt.Sprintf("the port impedances have %d numbers, and %d ports need %d", len(comment.values), n, 2*n))
	}
	for k := range len(comment.values) / 2 {
		value := complex(comment.values[2*k], comment.values[2*k+1])
		if len(comment.values) == 2*n {
			z[k] = value
		} else if k/n == k%n { // terminal data gives a matrix
			z[k/n] = value
		} else if cmplx.Abs(value) > 1e-6*cmplx.Abs(z[0]) {
			return p.fail("the data refers to a coupled impedance matrix, which Touchstone cannot express; export it renormalised")
		}
	}
	for port, value := range z {
		if !(real(value) > 0) {
			return p.fail(fmt.Sprintf("the impedance of port %d has no positive real part, so its mode carries no power; export the file renormalised", port+1))
		}
	}
	return nil
}
