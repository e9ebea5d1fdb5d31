package touchstone_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/sgen/sgen/network/touchstone"
)

func ExampleRead() {
	file, err := touchstone.Read(strings.NewReader("# GHz S MA R 75\n1 0.5 90\n2 0.4 80\n"), "load.s1p")
	if err != nil {
		log.Fatal(err)
	}
	n := file.Network
	fmt.Printf("%g ohm; S11 is %.2f at %g Hz\n", n.Z0, n.At(0, 1, 1), n.Freq[0])
	// Output: 75 ohm; S11 is (0.00+0.50i) at 1e+09 Hz
}
