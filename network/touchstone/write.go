package touchstone

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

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
	return writeData(w, n)
}

// WriteMixedMode writes Touchstone 2 in the modes of some pairs of ports, in the order that Network.MixedMode gives.
func WriteMixedMode(w io.Writer, n *network.Network, pairs [][2]int, comment string) error {
	if err := n.Validate(); err != nil {
		return err
	}
	mixed, names, err := n.MixedMode(pairs)
	if err != nil {
		return err
	}
	order := ""
	if n.Ports == 2 {
		order = "[Two-Port Data Order] 21_12\n"
	}
	_, err = fmt.Fprintf(w, "! %s\n[Version] 2.0\n# Hz S RI R %g\n[Number of Ports] %d\n%s[Number of Frequencies] %d\n[Mixed-Mode Order] %s\n[Network Data]\n",
		textfile.Printable(comment), n.Z0, n.Ports, order, len(n.Freq), strings.Join(names, " "))
	if err = errors.Join(err, writeData(w, mixed)); err == nil {
		_, err = io.WriteString(w, "[End]\n")
	}
	return err
}

func writeData(w io.Writer, n *network.Network) error {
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
