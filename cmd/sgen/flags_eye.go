package main

import (
	"cmp"
	"math"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/eye"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/sim"
)

func equaliserFlags() []cli.Flag {
	const group = "Equalisers"
	return []cli.Flag{
		text(group, "ffe", "", "the transmitter's `TAPS`, such as -0.1,0.7,-0.2, used as given; or auto"),
		text(group, "ffe-taps", "", "how many taps --ffe auto has before and after the main one, as `PRE,POST` (default: 1,1)"),
		text(group, "ctle-gain", "", "the CTLE's `GAIN` at DC, such as -6dB or 0.5; or auto"),
		text(group, "ctle-zeros", "", "its zeros, in `HERTZ`"),
		text(group, "ctle-poles", "", "its poles, in `HERTZ`, such as 5G,10G"),
		text(group, "dfe", "0", "a DFE of `N` taps, adapted for each sample"),
		text(group, "adapt", "", "adapt what is auto for each `sample`, or once for the population (default: sample)"),
	}
}

func statisticsFlags() []cli.Flag {
	const group = "The statistical eye"
	return []cli.Flag{
		text(group, "ber", "", "measure the eye of random data at this error `RATIO` (default, with any of these flags: 1e-12)"),
		text(group, "noise", "", "Gaussian noise at the slicer, in `VOLTS` RMS"),
		text(group, "rj", "", "random jitter: a `TIME`, RMS, such as 1ps or 0.01UI"),
		text(group, "dj", "", "deterministic jitter: a `TIME`, peak to peak"),
	}
}

func (v *values) isAuto(flag string) bool { return strings.EqualFold(v.String(flag), "auto") }

func (v *values) addEqualisers(b *sim.Bench) {
	if v.isAuto("ffe") {
		b.Adapt.Pre, b.Adapt.Post = 1, 1
	} else {
		b.FFE = v.list("ffe")
	}
	if taps := v.ports("ffe-taps"); taps != nil && !v.isAuto("ffe") {
		v.refuse("ffe-taps", "it needs --ffe auto")
	} else if taps != nil && (len(taps) != 2 || taps[0]+taps[1] < 1) {
		v.refuse("ffe-taps", "it takes the taps before and after the main one, such as 1,2")
	} else if taps != nil {
		b.Adapt.Pre, b.Adapt.Post = taps[0], taps[1]
	}
	ctle := eye.CTLE{Gain: 1, Zeros: v.list("ctle-zeros", "Hz"), Poles: v.list("ctle-poles", "Hz")}
	switch gain := v.String("ctle-gain"); {
	case v.isAuto("ctle-gain"):
		b.Adapt.CTLE = true
	case strings.HasSuffix(strings.ToLower(gain), "db"):
		ctle.Gain = math.Pow(10, v.signed("ctle-gain", gain, "dB")/20)
	case strings.HasPrefix(gain, "-"):
		v.refuse("ctle-gain", "a plain number is a ratio; for decibels write "+gain+"dB")
	case v.IsSet("ctle-gain"):
		ctle.Gain = v.positive("ctle-gain")
	}
	if ctle.Gain != 1 || len(ctle.Zeros)+len(ctle.Poles) > 0 {
		b.CTLE = &ctle
	}
	if v.String("dfe") != "0" {
		b.DFE = v.count("dfe", sim.MaxDFE)
	}
	if b.Adapt.Once = v.choice("adapt", "sample", "population") == 1; v.IsSet("adapt") && !v.isAuto("ffe") && !b.Adapt.CTLE {
		v.refuse("adapt", "it needs --ffe auto or --ctle-gain auto; the DFE is always adapted for each sample")
	}
}

func (v *values) addStatistics(b *sim.Bench) {
	if !v.anySet(statisticsFlags()) {
		return
	}
	if v.IsSet("pattern") && b.Pattern == "prbs7" {
		v.refuse("pattern", "--ber, --noise, --rj and --dj ask for the statistical eye of random data, which has no pattern")
	}
	b.Statistics = &sim.Statistics{
		ErrorRatio: cmp.Or(v.positive("ber"), 1e-12), Noise: v.number("noise", "V"), RJ: v.relative("rj", "UI", 1/b.Rate, "s"), DJ: v.relative("dj", "UI", 1/b.Rate, "s"),
	}
}

// mask reads WIDTH,HEIGHT or WIDTH,FLAT,HEIGHT.
func (v *values) mask(rate float64) *eye.Mask {
	if !v.IsSet("mask") {
		return nil
	}
	words := strings.Split(v.String("mask"), ",")
	if len(words) != 2 && len(words) != 3 {
		v.refuse("mask", textfile.Excerpt(v.String("mask"))+" is not a diamond such as 0.5UI,100mV, or a hexagon such as 0.5UI,0.2UI,100mV")
		return nil
	}
	m := &eye.Mask{Width: v.time("mask", words[0], rate) * rate, Height: v.signed("mask", words[len(words)-1], "V")}
	if len(words) == 3 {
		m.Flat = v.time("mask", words[1], rate) * rate
	}
	return m
}
