package report_test

import (
	"context"
	"fmt"
	"log"
	"regexp"
	"strings"

	"github.com/sgen/sgen/study"
	"github.com/sgen/sgen/study/report"
)

// A finished job is drawn again, with a limit that no eye can meet.
func ExampleWrite() {
	results, err := study.Open(context.Background(), "../../testdata/stored/results-2", func(limits study.Limits, _ float64) study.Limits {
		limits.MinHeight = 0.6
		return limits
	})
	if err != nil {
		log.Fatal(err)
	}
	var page strings.Builder
	if err := report.Write(&page, results); err != nil {
		log.Fatal(err)
	}
	fmt.Println(regexp.MustCompile(`Yield [\d.]+%`).FindString(page.String()))
	// Output: Yield 0.0%
}
