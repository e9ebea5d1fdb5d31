package vecfit_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/rational/vecfit"
)

func ExampleFit() {
	data := network.New(1, 50, floats.Span(make([]float64, 101), 0, 10e9))
	for i, f := range data.Freq {
		data.S[i] = 0.5 / complex(1, f/1e9)
	}
	fit, err := vecfit.Fit(context.Background(), data, vecfit.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f between the points\n", fit.Model.Sample([]float64{0.75e9}).At(0, 1, 1))
	// Output: (0.320-0.240i) between the points
}
