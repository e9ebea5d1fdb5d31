package examples_test

import (
	"fmt"
	"io/fs"
	"log"

	"github.com/sgen/sgen/examples"
)

func Example() {
	studies, err := fs.Glob(examples.Files, "*/*.toml")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(studies)
	// Output: [cable/cable.toml cmos/cmos.toml link/link.toml]
}
