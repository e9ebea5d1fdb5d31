package main

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/study"
)

const limitGroup = "What passes"

func eyeLimitFlags() []cli.Flag {
	return []cli.Flag{
		text(limitGroup, "min-height", "", "an eye passes from `VOLTS` up"),
		text(limitGroup, "min-width", "", "an eye passes from `TIME` up, such as 600ps or 0.6UI"),
		text(limitGroup, "min-yield", "", "exit with status 3 under this `YIELD`, such as 0.99 or 99%"),
	}
}

func channelLimitFlags() []cli.Flag {
	return append([]cli.Flag{
		text(limitGroup, "max-loss", "", "the insertion loss stays under a `LINE` such as 0:1dB,5G:10dB; a lone 10dB holds up to half the rate"),
		text(limitGroup, "min-return-loss", "", "the return loss stays over such a `LINE`"),
		text(limitGroup, "min-conversion-loss", "", "so does the loss from the differential to the far end's common mode, over its `LINE`"),
	}, timeLimitFlags()...)
}

// timeLimitFlags bound what the step responses show.
func timeLimitFlags() []cli.Flag {
	return []cli.Flag{
		text(limitGroup, "impedance", "", "the TDR impedance stays within `LOW,HIGH` ohms"),
		text(limitGroup, "delay", "", "the delay is at most `TIME`, or within LOW,HIGH"),
		text(limitGroup, "max-skew", "", "the legs of the pair arrive within `TIME` of each other"),
	}
}

// limits returns some limits, with those that the flags give in their place.
func (v *values) limits(l study.Limits, rate float64) study.Limits {
	take := func(limit *float64, flag string, value float64) {
		if v.IsSet(flag) {
			*limit = value
		}
	}
	take(&l.MinHeight, "min-height", v.number("min-height", "V"))
	take(&l.MinWidth, "min-width", v.relative("min-width", "UI", 1/rate, "s"))
	take(&l.MinYield, "min-yield", v.relative("min-yield", "%", 0.01))
	if !v.anySet(channelLimitFlags()) {
		return l
	} else if l.Channel != nil {
		l.Channel = new(*l.Channel)
	} else {
		l.Channel = &study.ChannelLimits{
			MaxLoss: v.limitLine("max-loss", rate), MinReturnLoss: v.limitLine("min-return-loss", rate), MinConversionLoss: v.limitLine("min-conversion-loss", rate),
		}
	}
	take(&l.Channel.MaxSkew, "max-skew", v.nonzero("max-skew", v.relative("max-skew", "UI", 1/rate, "s")))
	if ohms := v.list("impedance", "ohm", "ohms", "Ω"); len(ohms) == 2 {
		l.Channel.Impedance = &study.Range{Low: ohms[0], High: ohms[1]}
	} else if ohms != nil {
		v.refuse("impedance", "it takes the two ends of a range, such as 90,110")
	}
	if times := append([]float64{0}, v.list("delay", "s")...); len(times) > 3 {
		v.refuse("delay", "it takes one time, or the two ends of a range")
	} else if len(times) > 1 {
		l.Channel.Delay = &study.Range{Low: times[len(times)-2], High: times[len(times)-1]}
	}
	return l
}

func (v *values) limitLine(flag string, rate float64) (line study.LimitLine) {
	if !v.IsSet(flag) {
		return nil
	} else if text := v.String(flag); !strings.ContainsAny(text, ":,") {
		db := v.signed(flag, text, "dB")
		return study.LimitLine{{DB: db}, {Freq: rate / 2, DB: db}}
	}
	for point := range strings.SplitSeq(v.String(flag), ",") {
		freq, db, found := strings.Cut(point, ":")
		if !found {
			v.refuse(flag, textfile.Excerpt(point)+" is not a frequency and a loss, such as 5G:10dB")
		}
		line = append(line, study.LimitPoint{Freq: v.signed(flag, freq, "Hz"), DB: v.signed(flag, db, "dB")})
	}
	return line
}
