package main

import (
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/cmd/sgen/internal/demo"
	"github.com/sgen/sgen/study"
)

func demoCommand() *cli.Command {
	flags := slices.Concat(folderFlags("sgen-demo"), drawingFlags("200"), benchFlagsAt("8G", "0.4UI"), engineFlags(), []cli.Flag{sweepFlag()})
	return &cli.Command{
		Name:      "demo",
		Usage:     "the whole job on a built-in population; needs no file and no simulator",
		UsageText: "sgen demo [-o DIR] [flags]",
		Description: "Computes 50 coupled microstrips with manufacturing spread, and runs the job on them.\n" +
			"Their Touchstone files are left in DIR/units, to try the other commands on.\n\nExample: sgen demo --min-height 350mV",
		Flags:  flags,
		Action: action(runDemo),
	}
}

func runDemo(v *values, out *console) error {
	job := v.drawing(v.benchSettings(out, false))
	if job.Sweep = v.sweep(); v.NArg() > 0 {
		v.misuse("the demo takes no files")
	}
	if v.err != nil {
		return v.err
	}
	units, err := demo.Microstrips(exampleUnits)
	if err != nil {
		return err
	}
	job.Source = &study.Source{Units: units}
	results, err := job.Run(v.Context.Context)
	if err != nil {
		return err
	}
	if err := writeUnits(filepath.Join(job.Dir, "units"), job.Source.Units, "sgen demo: a 12 cm microstrip pair"); err != nil {
		return err
	}
	defer out.note("open " + filepath.Join(job.Dir, "report.html") + " to see the results")
	return out.conclude(results, job.Dir)
}
