package netlist_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/sgen/sgen/netlist"
	"github.com/sgen/sgen/rational"
)

func ExampleWrite() {
	lowPass := &rational.Model{Ports: 2, Z0: 50, Direct: []float64{0, 0, 0, 0}, Poles: []complex128{-2e9}, Residues: [][]complex128{{0, 2e9, 2e9, 0}}}
	var text bytes.Buffer
	if err := netlist.Write(&text, lowPass, "filter", "a low-pass"); err != nil {
		log.Fatal(err)
	}
	subcircuit, err := netlist.Read(&text, "filter.sp")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(subcircuit.Name, subcircuit.Ports)
	// Output: filter 2
}
