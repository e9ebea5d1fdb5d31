package study

import (
	"cmp"
	"context"
	"fmt"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/network"
	"github.com/sgen/sgen/sim"
)

// Crosstalk is an aggressor's own path to the receiver, as a NEXT or FEXT file gives it. A source of one unit is fixed,
// and any other is drawn from, independently of the victim.
type Crosstalk struct {
	Name   string
	Source *Source
	// Empty ports mean 1 and 2 of a two-port, and else those of the victim, as the files of one channel are numbered alike.
	Drive, Probe []int
}

// coupling is crosstalk as a job holds it.
type coupling struct {
	Device *device `json:"device"`
	Drive  []int   `json:"drive"`
	Probe  []int   `json:"probe"`
}

// couple checks the paths of the crosstalk against the victim, whose bench is complete.
func couple(ctx context.Context, settings Settings, victim *device) (couplings []coupling, err error) {
	for k, x := range settings.Crosstalk {
		d, err := newDevice(ctx, []Block{{Name: cmp.Or(x.Name, fmt.Sprint("crosstalk", k+1)), Source: x.Source}}, settings)
		if err != nil {
			return nil, err
		}
		c, ports := coupling{d, x.Drive, x.Probe}, d.Whole.Ports
		switch d.Aggressor, d.Warnings = k+1, nil; {
		case c.Drive != nil || c.Probe != nil:
		case ports == 2:
			c.Drive, c.Probe = []int{1}, []int{2}
		case ports == victim.Whole.Ports && (victim.Plain || victim.Files != nil):
			c.Drive, c.Probe = settings.Bench.Drive, settings.Bench.Probe
		default:
			err = fault.Input("its ports cannot be told from the victim's; name its drive and its probe, as in FILE=1,3:2,4")
		}
		if err == nil {
			err = sim.Bench{Drive: c.Drive, Probe: c.Probe}.Validate(ports)
		}
		if err == nil && d.Whole.Topology.OtherEnds(c.Drive) != nil && d.Whole.Topology.Lines[0].Strength > 0.3 && network.PortList(d.Whole.Topology.OtherEnds(c.Drive)) == network.PortList(c.Probe) {
			d.Warnings = append(d.Warnings, d.Parts[0].label()+"the aggressor has a through path to the receiver; is this a file of crosstalk?")
		}
		if err != nil {
			return nil, d.Parts[0].explain(err)
		}
		settings.Note(fmt.Sprintf("%sthe aggressor drives %s, and the victim's receiver is at %s", d.Parts[0].label(), network.PortList(c.Drive), network.PortList(c.Probe)))
		couplings = append(couplings, c)
	}
	return couplings, nil
}
