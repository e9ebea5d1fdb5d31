package main

import (
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/study"
	"github.com/sgen/sgen/study/report"
)

func mergeCommand() *cli.Command {
	return &cli.Command{
		Name:        "merge",
		Usage:       "join the results of --shard runs",
		UsageText:   "sgen merge DIR... -o DIR",
		Description: "The result is what the job would have left had it run whole. The shards are left as they are.\n\nExample: sgen merge part1 part2 part3 -o out",
		Flags:       folderFlags(""),
		Action: action(func(v *values, out *console) error {
			var dirs []string
			for _, dir := range v.operands("the folders of the shards", false) {
				matches, _ := filepath.Glob(dir)
				if _, err := os.Stat(dir); err == nil || matches == nil {
					matches = []string{dir}
				}
				dirs = append(dirs, matches...)
			}
			settings := v.settings(out)
			if settings.Report = report.Write; v.err != nil {
				return v.err
			}
			results, err := study.Merge(v.Context.Context, dirs, settings)
			if err != nil {
				return err
			}
			return out.conclude(results, settings.Dir)
		}),
	}
}
