package rational_test

import (
	"fmt"
	"math"

	"github.com/sgen/sgen/rational"
)

func ExampleModel_Sample() {
	lowPass := &rational.Model{Ports: 2, Z0: 50, Direct: []float64{0, 0, 0, 0}, Poles: []complex128{-2e9}, Residues: [][]complex128{{0, 2e9, 2e9, 0}}}
	fmt.Printf("S21 at the corner is %.2f\n", lowPass.Sample([]float64{2e9 / (2 * math.Pi)}).At(0, 2, 1))
	// Output: S21 at the corner is (0.50-0.50i)
}
