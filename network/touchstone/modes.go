package touchstone

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sgen/sgen/internal/textfile"
)

// mode is one row and column of a mixed-mode matrix. Its ports count from 0.
type mode struct {
	kind        byte // 's', 'd' or 'c'
	plus, minus int  // the same for a single-ended port
}

func (p *parser) addMode(word string) error {
	first, second, paired := strings.Cut(word[1:], ",")
	if !paired {
		second = first
	}
	plus, _ := strconv.Atoi(first)
	minus, _ := strconv.Atoi(second)
	kindFits := word[0] == 's' && !paired || (word[0] == 'd' || word[0] == 'c') && plus != minus
	if !kindFits || min(plus, minus) < 1 || max(plus, minus) > p.ports {
		return p.fail(fmt.Sprintf("%s is not a mode of ports 1 to %d, such as S3, D1,2 or C1,2", textfile.Excerpt(word), p.ports))
	}
	p.header.modes = append(p.header.modes, mode{word[0], plus - 1, minus - 1})
	return nil
}

// checkModes demands that every port is either single-ended, or in one pair that has both its modes and one reference.
func (p *parser) checkModes() error {
	modes := p.header.modes
	for port := 0; port < p.ports && modes != nil; port++ {
		own := slices.DeleteFunc(slices.Clone(modes), func(m mode) bool { return m.plus != port && m.minus != port })
		single := len(own) == 1 && own[0].kind == 's'
		paired := len(own) == 2 && own[0].kind != own[1].kind && own[0].plus != own[0].minus && own[0].plus+own[0].minus == own[1].plus+own[1].minus
		if !single && !paired {
			p.line = p.header.lines["mixedmodeorder"]
			return p.fail(fmt.Sprintf("port %d must be in one S mode, or in the D and the C mode of one pair", port+1))
		}
		if p.reference(own[0].plus) != p.reference(own[0].minus) {
			p.line = p.header.lines["mixedmodeorder"]
			return p.fail(fmt.Sprintf("the paired ports %d and %d must have the same reference impedance", own[0].plus+1, own[0].minus+1))
		}
	}
	return nil
}

// mode returns what row k of the file's matrix stands for.
func (p *parser) mode(k int) mode {
	if p.header.modes == nil {
		return mode{'s', k, k}
	}
	return p.header.modes[k]
}

// impedanceFactor returns the mode's reference impedance over that of its ports.
func (m mode) impedanceFactor() complex128 {
	switch m.kind {
	case 'd':
		return 2
	case 'c':
		return 0.5
	}
	return 1
}

// spread adds a mode's voltage and current to those of its ports. A differential mode has V₊ − V₋ and (I₊ − I₋)/2,
// and a common mode has (V₊ + V₋)/2 and I₊ + I₋.
func (m mode) spread(v, i complex128, voltages, currents []complex128) {
	switch m.kind {
	case 'd':
		voltages[m.plus], voltages[m.minus] = voltages[m.plus]+v/2, voltages[m.minus]-v/2
		currents[m.plus], currents[m.minus] = currents[m.plus]+i, currents[m.minus]-i
	case 'c':
		voltages[m.plus], voltages[m.minus] = voltages[m.plus]+v, voltages[m.minus]+v
		currents[m.plus], currents[m.minus] = currents[m.plus]+i/2, currents[m.minus]+i/2
	default:
		voltages[m.plus], currents[m.plus] = v, i
	}
}
