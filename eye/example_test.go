package eye_test

import (
	"fmt"
	"log"
	"math"

	"github.com/sgen/sgen/eye"
)

// A low-pass with a time constant of half a symbol leaves 0.5·(1 − 2/e²) volts.
func ExampleSuperpose() {
	edge := eye.Edge{Final: 0.5}
	for i := range 20 * eye.Phases {
		edge.V = append(edge.V, 0.5*(1-math.Exp(-2*float64(i)/eye.Phases)))
	}
	bits, err := eye.Pattern("prbs7")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f V\n", eye.Superpose(edge, bits).Measure().Height)
	// Output: 0.365 V
}
