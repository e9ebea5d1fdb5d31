package section_test

import (
	"fmt"
	"log"
	"math"

	"github.com/sgen/sgen/network/line"
	"github.com/sgen/sgen/network/line/section"
)

// A bare wire over a plane has 60·acosh(height/radius) ohms.
func ExampleSolve() {
	wire := section.Wires{Plane: true, Wires: []section.Wire{{Y: 2e-3, Radius: 1e-3, Coating: 1e-3}}}
	solved, err := section.Solve(wire, section.Materials{Permittivity: 1})
	if err != nil {
		log.Fatal(err)
	}
	_, l, _, c := line.Parameters(solved, 1e9)
	fmt.Printf("%.0f ohm\n", math.Sqrt(l[0]/c[0]))
	// Output: 79 ohm
}
