package passivity_test

import (
	"fmt"
	"log"

	"github.com/sgen/sgen/rational"
	"github.com/sgen/sgen/rational/passivity"
)

func ExampleEnforce() {
	active := &rational.Model{Ports: 1, Z0: 50, Direct: []float64{0}, Poles: []complex128{-1e9}, Residues: [][]complex128{{1.01e9}}}
	passive, err := passivity.Enforce(active, []float64{0, 1e8, 2e8, 5e8, 1e9})
	if err != nil {
		log.Fatal(err)
	}
	for _, model := range []*rational.Model{active, passive} {
		violations, err := passivity.Check(model)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.3g\n", violations)
	}
	// Output:
	// [{0 1.01}]
	// []
}
