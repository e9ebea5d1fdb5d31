package galerkin_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sgen/sgen/galerkin"
	"github.com/sgen/sgen/network/line"
	"github.com/sgen/sgen/spread"
)

// Near DC the far end has 50/(100 + r) volts, whose mean is ln(2)/2.
func ExampleProblem_Augment() {
	none := []float64{0}
	problem := galerkin.Problem{
		Spread: spread.Spread{Parameters: []spread.Parameter{{Name: "r", Law: spread.Uniform, Numbers: []float64{0, 100}}}},
		Line: func(values []float64) (line.Line, error) {
			return &line.Formula{N: 1, Lo: []float64{250e-9}, Co: []float64{100e-12}, Ro: values, Go: none, Rs: none, Gd: none}, nil
		},
		Length: 1, Near: galerkin.End{Ohms: 50}, Far: galerkin.End{Ohms: 50}, Drive: []int{1}, Probes: []int{2}, Freq: []float64{1e3},
	}
	augmented, err := problem.Augment(3)
	if err != nil {
		log.Fatal(err)
	}
	result, err := augmented.Solve(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f V\n", result.Voltages[0][0].Mean)
	// Output: 0.347 V
}
