package touchstone

import (
	"fmt"
	"io"
	"strconv"

	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/network"
)

// Write writes plain Touchstone 1: hertz, real and imaginary parts, twelve digits, and at most four entries to a line.
// The comment becomes the first line.
func Write(w io.Writer, n *network.Network, comment string) error {
	if err := n.Validate(); err != nil {
		return err
	}
	if _, err := fmt.Fprintf(w, "! %s\n# Hz S RI R %g\n", textfile.Printable(comment), n.Z0); err != nil {
		return err
	}
	var text []byte
	for point, f := range n.Freq {
		text = strconv.AppendFloat(text[:0], f, 'f', -1, 64)
		m := n.Matrix(point)
		if n.Ports == 2 {
			m = []complex128{m[0], m[2], m[1], m[3]}
		}
		for i, z := range m {
			if n.Ports > 2 && i > 0 && i%n.Ports%4 == 0 {
				text = append(text, '\n')
			}
			text = strconv.AppendFloat(append(text, ' '), real(z), 'g', 12, 64)
			text = strconv.AppendFloat(append(text, ' '), imag(z), 'g', 12, 64)
		}
		if _, err := w.Write(append(text, '\n')); err != nil {
			return err
		}
	}
	return nil
}
