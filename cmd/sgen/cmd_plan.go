package main

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/internal/atomicfile"
	"github.com/sgen/sgen/internal/chaos"
	"github.com/sgen/sgen/internal/table"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/spread"
)

func planCommand() *cli.Command {
	return &cli.Command{
		Name:      "plan",
		Usage:     "a Latin hypercube of parameter values to simulate",
		UsageText: "sgen plan SPREAD.toml -n N -o PLAN.csv",
		Description: "Save each run's result under the name in the plan's column \"file\", and the plan is their --parameters.\n\n" +
			"Example: sgen plan spread.toml -n 50 -o plan.csv",
		Flags:  []cli.Flag{outputFlag("", "write the plan to `FILE`"), text("", "samples", "", "plan `N` runs (default: as order 2 needs)", "n"), seedFlag("")},
		Action: action(plan),
	}
}

type planned struct {
	File       string   `json:"file"`
	Runs       int      `json:"runs"`
	Parameters []string `json:"parameters"`
	Advice     []advice `json:"advice"`
}

// advice is how many runs an order needs: two for each term, or at the least two more than the terms.
type advice struct {
	Order   int `json:"order"`
	Terms   int `json:"terms"`
	Least   int `json:"least_runs"`
	Advised int `json:"advised_runs"`
}

func plan(v *values, out *console) error {
	inputs := v.operands("one spread file", true)
	result, seed := planned{File: v.outputFile(inputs), Runs: v.count("samples", spread.MaxRuns)}, v.seed()
	if v.err != nil {
		return v.err
	}
	s, err := spread.ReadFile(inputs[0])
	if err != nil {
		return err
	}
	varied := slices.DeleteFunc(slices.Clone(s.Parameters), func(p spread.Parameter) bool { return !p.Varies() })
	for order := 1; order <= 3; order++ {
		terms := int(chaos.Size(len(varied), order))
		result.Advice = append(result.Advice, advice{order, terms, terms + 2, max(2*terms, terms+5)})
	}
	result.Runs, result.Parameters = cmp.Or(result.Runs, result.Advice[1].Advised), s.Names()
	if err := atomicfile.Write(result.File, func(w io.Writer) error { return writePlan(w, s.Names(), s.Plan(result.Runs, seed)) }); err != nil {
		return err
	}
	lines := []string{fmt.Sprintf("%s: %d runs of %d parameters", textfile.Printable(result.File), result.Runs, len(s.Parameters))}
	for _, a := range result.Advice {
		verdict := "these runs are enough"
		if result.Runs < a.Least {
			verdict = "with these runs, only a sparse fit by --method pc"
		} else if result.Runs < a.Advised {
			verdict = "these runs are barely enough"
		}
		lines = append(lines, fmt.Sprintf("  order %d\t%d terms\tat least %d runs, better %d\t%s", a.Order, a.Terms, a.Least, a.Advised, verdict))
	}
	return show(out, result, lines...)
}

func writePlan(w io.Writer, names []string, runs [][]float64) error {
	rows := [][]string{{"file"}}
	for _, name := range names {
		rows[0] = append(rows[0], table.Text(name))
	}
	for run, values := range runs {
		row := []string{fmt.Sprintf("run_%04d", run+1)}
		for _, value := range values {
			row = append(row, strconv.FormatFloat(value, 'g', 10, 64))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
