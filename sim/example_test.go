package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sgen/sgen/rational"
	"github.com/sgen/sgen/sim"
)

func ExampleRun() {
	pad := &rational.Model{Ports: 2, Z0: 50, Direct: []float64{0, 0.5, 0.5, 0}}
	result, err := sim.Run(context.Background(), sim.Builtin{}, sim.Circuit{Model: pad}, sim.Bench{Drive: []int{1}, Probe: []int{2}, Rate: 1e9})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f V by %.0f ps\n", result.Height, 1e12*result.Width)
	// Output: 0.250 V by 1000 ps
}
