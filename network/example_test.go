package network_test

import (
	"fmt"
	"log"

	"github.com/sgen/sgen/network"
)

func ExampleCascade() {
	pad := network.New(2, 50, []float64{1e9})
	copy(pad.Matrix(0), []complex128{0, 0.5, 0.5, 0})
	both, err := network.Cascade(pad, pad)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f dB\n", network.Decibels(both.At(0, 2, 1)))
	// Output: -12.0 dB
}
