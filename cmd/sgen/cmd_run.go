package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/study"
)

func runCommand() *cli.Command {
	return &cli.Command{
		Name:      "run",
		Usage:     "train, draw passive samples, write netlists, simulate and summarise",
		UsageText: "sgen run INPUT... -o DIR [flags]",
		Description: "INPUT is Touchstone files or step responses, a folder or a pattern of them, or one model.\n" +
			"The same command resumes an interrupted job.\n\n" +
			"Example: sgen run measurements/ -o out --rate 5G --min-height 300mV",
		Flags: slices.Concat(folderFlags(""), trainingFlags(), drawingFlags("1000"), benchFlags(), engineFlags()),
		Action: action(func(v *values, out *console) error {
			job := v.drawing(v.benchSettings(out, false))
			job.BenchOptional = !v.anySet(benchFlags())
			return drawFromInputs(v, out, job)
		}),
	}
}

// load reads the command's inputs and its training flags.
func (v *values) load() (*study.Source, error) {
	inputs := v.operands("the units' files, their folder, or a model", false)
	training, selection := v.training()
	if v.err != nil {
		return nil, v.err
	}
	source, err := study.Load(v.Context.Context, inputs, selection)
	if err != nil {
		return nil, err
	}
	if source.Model != nil && v.anySet(trainingFlags()) {
		return nil, usageError(v.Command, "the input is a trained model, so the training flags have no effect")
	}
	source.Training = training
	return source, nil
}

func drawFromInputs(v *values, out *console, job study.Job) (err error) {
	if job.Source, err = v.load(); err != nil {
		return err
	}
	results, err := job.Run(v.Context.Context)
	if err != nil {
		return err
	}
	return out.conclude(results, job.Dir)
}
