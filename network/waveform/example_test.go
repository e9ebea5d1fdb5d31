package waveform_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/sgen/sgen/network/waveform"
)

// The TDR of a 75 ohm load is a fifth higher than its incident edge.
func ExampleSteps_Network() {
	steps := waveform.Steps{Name: "load.csv", Ports: 1, V: make([][]float64, 1)}
	for i := range 400 {
		incident := 0.25 * (1 + math.Erf(float64(i-40)/8))
		steps.Time, steps.Incident, steps.V[0] = append(steps.Time, float64(i)*5e-12), append(steps.Incident, incident), append(steps.V[0], 1.2*incident)
	}
	n, _, err := steps.Network(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", real(n.At(1, 1, 1)))
	// Output: 0.200
}
