package main

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/internal/atomicfile"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/network/touchstone"
	"github.com/sgen/sgen/study"
)

func convertCommand() *cli.Command {
	return &cli.Command{
		Name:      "convert",
		Usage:     "rewrite a file as plain Touchstone 1",
		UsageText: "sgen convert FILE -o OUT.sNp [--z0 50]",
		Description: "The result holds S-parameters in hertz, as real and imaginary parts, on the input's own frequencies.\n\n" +
			"Example: sgen convert cable.z2p -o cable.s2p",
		Flags:  []cli.Flag{outputFlag("", "write to `FILE`"), text("", "z0", "50", "the reference impedance, in `OHMS`"), fmaxFlag(""), reorderFlag()},
		Action: action(convert),
	}
}

type converted struct {
	File     string   `json:"file"`
	Ports    int      `json:"ports"`
	Points   int      `json:"points"`
	Z0       float64  `json:"z0_ohm"`
	Warnings []string `json:"warnings"`
}

func convert(v *values, out *console) error {
	inputs := v.operands("one file to convert", true)
	path, z0 := v.outputFile(inputs), v.positive("z0", "ohm", "ohms", "Ω")
	if v.err != nil {
		return v.err
	}
	n, warnings, err := v.network(inputs[0])
	if err != nil {
		return err
	}
	n, err = n.Renormalise(z0)
	if err != nil {
		return textfile.FileError(inputs[0], err)
	}
	if ports := touchstone.PortsInName(path); ports != 0 && ports != n.Ports {
		v.refuse("output", fmt.Sprintf("the network has %d ports, so the name must end in .s%[1]dp", n.Ports))
		return v.err
	}
	err = atomicfile.Write(path, func(w io.Writer) error {
		return touchstone.Write(w, n, "converted by sgen from "+filepath.Base(inputs[0]))
	})
	if err != nil {
		return err
	}
	out.warn(warnings)
	return show(out, converted{path, n.Ports, len(n.Freq), z0, append([]string{}, warnings...)},
		fmt.Sprintf("%s: %d ports, %d points, %g ohm", textfile.Printable(path), n.Ports, len(n.Freq), z0))
}

func reorderFlag() cli.Flag {
	return text("", "reorder", "", "take the ports in another `ORDER`, such as 1,3,2,4")
}

// network reads one file, and applies --fmax and --reorder to it.
func (v *values) network(name string) (n *network.Network, warnings []string, err error) {
	fmax, order := v.positive("fmax", "Hz"), v.ports("reorder")
	if v.err != nil {
		return nil, nil, v.err
	}
	if n, warnings, err = study.ReadNetwork(v.Context.Context, name); err != nil {
		return nil, nil, err
	}
	if n = n.Below(fmax); len(n.Freq) == 0 {
		v.refuse("fmax", textfile.Printable(name)+" has no frequency that low")
	} else if order != nil {
		if n, err = n.Reorder(order); err != nil {
			v.refuse("reorder", err.Error())
		}
	}
	return n, warnings, v.err
}
