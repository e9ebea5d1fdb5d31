package line_test

import (
	"fmt"
	"log"

	"github.com/sgen/sgen/network/line"
)

// Ten centimetres of this 50 ohm line are an eighth of a wave at 250 MHz.
func ExampleNetwork() {
	none := []float64{0}
	matched := &line.Formula{N: 1, Lo: []float64{250e-9}, Co: []float64{100e-12}, Ro: none, Go: none, Rs: none, Gd: none}
	n, err := line.Network(matched, 0.1, []float64{250e6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", n.At(0, 2, 1))
	// Output: (0.707-0.707i)
}
