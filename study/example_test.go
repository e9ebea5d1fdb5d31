package study_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/study"
)

// From a folder of Touchstone files to a yield.
func ExampleJob_Run() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "results")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	source, err := study.Load(ctx, []string{"../testdata/stored/units"}, study.Selection{})
	if err != nil {
		log.Fatal(err)
	}
	settings := study.Settings{Dir: dir, Bench: &sim.Bench{Rate: 1e9}, Limits: study.Limits{MinHeight: 0.3}}
	results, err := study.Job{Settings: settings, Source: source, Samples: 50, Seed: 1}.Run(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("median eye %.1f V, yield %.0f%%\n", results.Summary.Height.P50, 100*results.Summary.Yield.Value)
	// Output: median eye 0.4 V, yield 100%
}
