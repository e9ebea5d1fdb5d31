package main

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/study"
	"github.com/sgen/sgen/study/report"
	"github.com/sgen/sgen/synth"
)

func text(category, name, value, usage string, aliases ...string) cli.Flag {
	return &cli.StringFlag{Category: category, Name: name, Aliases: aliases, Value: value, DefaultText: value, Usage: usage}
}

func toggle(category, name, usage string) cli.Flag {
	return &cli.BoolFlag{Category: category, Name: name, Usage: usage, DisableDefaultText: true}
}

func outputFlag(value, usage string) cli.Flag { return text("", "output", value, usage, "o") }

func jobsFlag() cli.Flag { return text("", "jobs", "", "work on `N` cores (default: all)", "j") }

func folderFlags(defaultDir string) []cli.Flag {
	return []cli.Flag{outputFlag(defaultDir, "write the results to `DIR`"), toggle("", "force", "replace another job in that folder"), jobsFlag()}
}

func maxOrderFlag(category string) cli.Flag {
	return text(category, "max-order", "", "fit the band with at most `N` poles (default: as the data needs)")
}

func (v *values) maxOrder() int { return v.count("max-order", 100_000) }

func trainingFlags() []cli.Flag {
	const group = "Training"
	return []cli.Flag{
		text(group, "method", "auto", "the generator: `auto` or kde"), maxOrderFlag(group), fmaxFlag(group),
		&cli.StringSliceFlag{Category: group, Name: "exclude", Usage: "leave out the units that match `PATTERN`; repeatable"},
		&cli.StringSliceFlag{Category: group, Name: "reorder", Usage: "take a unit's ports in another order, as `FILE=1,2,4,3`; repeatable. auto finds the orders"},
		toggle(group, "keep-odd", "train on units that are far from the rest, in place of refusing them"),
	}
}

func fmaxFlag(category string) cli.Flag {
	return text(category, "fmax", "", "leave out the frequencies above `HERTZ`")
}

func (v *values) training() (synth.Options, study.Selection) {
	if method := v.String("method"); !slices.Contains([]string{"", "auto", "kde"}, method) {
		v.refuse("method", textfile.Excerpt(method)+" is not auto or kde")
	}
	options := synth.Options{MaxOrder: v.maxOrder(), FMax: v.positive("fmax", "Hz"), KeepOdd: v.Bool("keep-odd")}
	selection := study.Selection{Exclude: v.StringSlice("exclude"), Reorder: map[string][]int{}}
	for _, value := range v.StringSlice("reorder") {
		if cut := strings.LastIndex(value, "="); cut > 0 {
			selection.Reorder[value[:cut]] = v.portList("reorder", value[cut+1:])
		} else if options.AutoReorder = true; value != "auto" {
			v.refuse("reorder", textfile.Excerpt(value)+" is not auto, or a file and its order such as unit_7.s4p=1,2,4,3")
		}
	}
	return options, selection
}

func drawingFlags(samples string) []cli.Flag {
	const group = "Drawing"
	return []cli.Flag{
		text(group, "samples", samples, "draw `N` samples", "n"),
		text(group, "seed", "1", "the random `SEED`"),
		text(group, "format", "spice", "write each sample as `spice`, touchstone, spice,touchstone or none"),
		text(group, "name", "dut", "the `NAME` of the subcircuits; {n} stands for the sample number"),
	}
}

func (v *values) drawing(settings study.Settings) study.Job {
	job := study.Job{Settings: settings, Samples: v.count("samples", study.MaxSamples), Name: v.String("name")}
	var err error
	if job.Seed, err = strconv.ParseUint(v.String("seed"), 10, 64); err != nil {
		v.refuse("seed", textfile.Excerpt(v.String("seed"))+" is not a whole number from 0 up")
	}
	if formats := strings.ToLower(v.String("format")); formats != "none" {
		for format := range strings.SplitSeq(formats, ",") {
			switch strings.TrimSpace(format) {
			case "spice":
				job.Netlists = true
			case "touchstone":
				job.Touchstone = true
			default:
				v.refuse("format", textfile.Excerpt(formats)+" is not spice, touchstone, spice,touchstone or none")
			}
		}
	}
	return job
}

func benchFlags() []cli.Flag { return benchFlagsAt("1G", "0.125UI") }

func benchFlagsAt(rate, rise string) []cli.Flag {
	const group = "The bench"
	return []cli.Flag{
		text(group, "drive", "", "drive `PORTS`: one, or a pair such as 1,2 (default: the strongest through path)"),
		text(group, "probe", "", "probe `PORTS` (default: the other end of the drive)"),
		text(group, "rate", rate, "`SYMBOLS` per second"),
		text(group, "rise", rise, "`TIME` of a linear edge, 0 to 100%"),
		text(group, "step-rise", "", "`TIME` of the edge of the reported step response (default: twice --rise)"),
		text(group, "amplitude", "1", "open-circuit `VOLTS`, peak to peak"),
		text(group, "pattern", "prbs7", "`prbs7`, prbs9, prbs11, prbs13 or prbs15"),
		toggle(group, "transient", "simulate every bit in ngspice, in place of superposing one edge"),
		text(group, "min-height", "", "an eye passes from `VOLTS` up"),
		text(group, "min-width", "", "an eye passes from `TIME` up, such as 600ps or 0.6UI"),
		text(group, "min-yield", "", "exit with status 3 under this `YIELD`, such as 0.99 or 99%"),
	}
}

func engineFlags() []cli.Flag {
	const group = "The simulator"
	return []cli.Flag{
		text(group, "engine", "", "`ngspice` or builtin (default: ngspice if it is installed)"),
		text(group, "timeout", "10m", "the `TIME` that one run of ngspice may take, such as 30s"),
	}
}

func (v *values) anySet(flags []cli.Flag) bool {
	return slices.ContainsFunc(flags, func(f cli.Flag) bool { return v.IsSet(f.Names()[0]) })
}

func (v *values) settings(out *console) study.Settings {
	return study.Settings{Dir: v.output(), Force: v.Bool("force"), Workers: v.workers(), Note: out.note, Progress: out.progress}
}

// benchSettings is settings for a job that simulates.
func (v *values) benchSettings(out *console, needsNgspice bool) study.Settings {
	s := v.settings(out)
	rate := v.positive("rate", "bps", "Bd", "baud", "b/s", "T/s", "Hz")
	s.Bench = &sim.Bench{
		Drive: v.ports("drive"), Probe: v.ports("probe"), Rate: rate,
		Rise:      v.nonzero("rise", v.relative("rise", "UI", 1/rate, "s")),
		StepRise:  v.nonzero("step-rise", v.relative("step-rise", "UI", 1/rate, "s")),
		Amplitude: v.positive("amplitude", "V"), Pattern: strings.ToLower(v.String("pattern")), Transient: v.Bool("transient"),
	}
	s.Limits = study.Limits{
		MinHeight: v.number("min-height", "V"), MinWidth: v.relative("min-width", "UI", 1/rate, "s"), MinYield: v.relative("min-yield", "%", 0.01),
	}
	s.Engine, s.Report = v.engine(needsNgspice || s.Bench.Transient), report.Write
	return s
}

func (v *values) engine(needsNgspice bool) sim.Engine {
	timeout, err := time.ParseDuration(v.String("timeout"))
	if err != nil {
		timeout = time.Duration(min(v.number("timeout"), 1e9) * float64(time.Second))
	}
	if timeout <= 0 {
		v.refuse("timeout", "it must be above 0")
	}
	ngspice, missing := sim.FindNgspice()
	switch name := strings.ToLower(v.String("engine")); {
	case name != "" && name != "ngspice" && name != "builtin":
		v.refuse("engine", textfile.Excerpt(name)+" is not ngspice or builtin")
	case name == "builtin":
	case missing == nil:
		ngspice.Timeout = timeout
		return ngspice
	case name == "ngspice" || needsNgspice:
		v.refuse("engine", "this job needs ngspice, and "+missing.Error())
	}
	return sim.Builtin{}
}
