package spread_test

import (
	"fmt"
	"slices"

	"github.com/sgen/sgen/spread"
)

// Each quarter of the range gets one of four runs.
func ExampleSpread_Plan() {
	tolerances := spread.Spread{Parameters: []spread.Parameter{{Name: "gap", Law: spread.Uniform, Numbers: []float64{100, 500}}}}
	var slice []int
	for _, run := range tolerances.Plan(4, 1) {
		slice = append(slice, int(run[0]/100))
	}
	slices.Sort(slice)
	fmt.Println(slice)
	// Output: [1 2 3 4]
}
