package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/quantity"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/study"
)

func extractCommand() *cli.Command {
	return &cli.Command{
		Name:      "extract",
		Usage:     "write the SPICE deck and the waveforms of some samples of a job",
		UsageText: "sgen extract DIR SAMPLE... [-o DIR]",
		Description: "SAMPLE is a number, worst, median, best or all. It is made and simulated again, from the result folder alone.\n\n" +
			"Example: sgen extract out worst 17",
		Flags:  []cli.Flag{outputFlag("", "write to `DIR` (default: the job's subfolder waveforms)"), jobsFlag()},
		Action: action(extract),
	}
}

func extract(v *values, out *console) error {
	if v.workers(); v.NArg() < 2 {
		v.misuse("name a result folder, and a sample such as worst or 17")
	}
	if v.err != nil {
		return v.err
	}
	all, err := study.Extract(v.Context.Context, v.Args().First(), strings.Split(strings.Join(v.Args().Tail(), ","), ","), v.String("output"))
	if err != nil {
		return err
	} else if len(all) == 0 {
		return fault.Input("the job has no results yet, so name a sample by its number")
	}
	var lines []string
	for _, e := range all {
		lines = append(lines, fmt.Sprintf("sample %d\t%s by %s\t%s", e.Sample, quantity.Format(e.Height, "V"), quantity.Format(e.Width, "s"), textfile.Printable(strings.Join(e.Files, " "))))
	}
	return show(out, all, lines...)
}
