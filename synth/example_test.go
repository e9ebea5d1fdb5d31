package synth_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"

	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/synth"
)

func ExampleTrain() {
	var units []synth.Unit
	for k := range 12 { // pads that pass 78% to 82%
		n := network.New(2, 50, floats.Span(make([]float64, 51), 0, 5e9))
		for point, f := range n.Freq {
			through := complex(0.78+0.04*float64(k)/11, 0) / complex(1, f/4e9)
			copy(n.Matrix(point), []complex128{0, through, through, 0})
		}
		units = append(units, synth.Unit{Name: fmt.Sprint("unit", k), Network: n})
	}
	model, err := synth.Train(context.Background(), units, synth.Options{Method: synth.KDE})
	if err != nil {
		log.Fatal(err)
	}
	sample, err := model.Draw(context.Background(), 1, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a new pad passes about %.1f\n", real(sample.Model.Sample([]float64{0}).At(0, 2, 1)))
	// Output: a new pad passes about 0.8
}
