package study

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/rational"
	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/synth"
)

// plan is a job once it is trained. With the model files, it lets a result folder make and test any of its samples again.
type plan struct {
	Format int `json:"format"`
	rig
	Samples    int           `json:"samples"`
	Netlists   bool          `json:"netlists"`
	Touchstone bool          `json:"touchstone"`
	Name       string        `json:"name"`
	Engine     string        `json:"engine"`
	Timeout    time.Duration `json:"timeout_ns,omitempty"`
	DeckText   string        `json:"deck_text,omitempty"`
	Warnings   []string      `json:"warnings"`
	Command    string        `json:"command,omitempty"`
	Inputs     []string      `json:"inputs,omitempty"`
}

const planFormat = 1

func (p *plan) devices() []*device {
	all := []*device{p.Device}
	for _, x := range p.Crosstalk {
		all = append(all, x.Device)
	}
	return all
}

// save writes the models, and then the plan.
func (p *plan) save(folder *folder) error {
	for _, d := range p.devices() {
		if err := d.writeModels(folder); err != nil {
			return err
		}
	}
	p.Format, p.Engine = planFormat, p.engine.Name()
	if ngspice, ok := p.engine.(*sim.Ngspice); ok {
		p.Timeout = ngspice.Timeout
	}
	if p.Bench != nil && p.Bench.Deck != nil {
		p.DeckText = p.Bench.Deck.Text
	}
	return folder.write(planFile, func(w io.Writer) error { return json.NewEncoder(w).Encode(p) })
}

// readJSON reads a file of a result folder, whose format must not be newer than the given one.
func readJSON[Content plan | Summary | identity | Exhibits | Validated](path string, newest int, content *Content) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return textfile.FileError(path, err)
	}
	var head struct{ Format int }
	if err := json.Unmarshal(text, &head); err == nil && head.Format > newest {
		return &textfile.Error{File: path, Cause: fmt.Sprintf("it has format %d, and this sgen reads up to %d; use a newer sgen", head.Format, newest)}
	}
	if err := json.Unmarshal(text, content); err != nil {
		return &textfile.Error{File: path, Cause: "it is cut off or damaged: " + err.Error()}
	}
	return nil
}

// loadPlan reads the plan and the models of a result folder.
func loadPlan(ctx context.Context, dir string) (*plan, error) {
	folder, p := &folder{dir: dir}, &plan{}
	if !folder.has(planFile) {
		return nil, &textfile.Error{File: dir, Cause: "there is no " + planFile + " here, so this is no result folder, or one value of a sweep, or from an older sgen; running it as a job of its own writes one"}
	} else if err := readJSON(folder.path(planFile), planFormat, p); err != nil {
		return nil, err
	} else if slices.ContainsFunc(p.devices(), func(d *device) bool { return !d.sound() }) || p.Samples < 1 || p.Samples > MaxSamples {
		return nil, &textfile.Error{File: folder.path(planFile), Cause: "it is damaged"}
	}
	ngspice, missing := sim.FindNgspice()
	if p.engine = (sim.Builtin{}); p.Engine == "ngspice" && p.Bench != nil {
		if missing != nil {
			return nil, fault.Input("the job's engine is ngspice, and " + missing.Error())
		}
		p.engine, ngspice.Timeout = ngspice, cmp.Or(p.Timeout, ngspice.Timeout)
	}
	if p.Bench != nil && p.Bench.Deck != nil {
		p.Bench.Deck.Text = p.DeckText
	}
	for _, d := range p.devices() {
		d.ngspice = ngspice
		if err := d.readModels(ctx, folder); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// sound checks what drawing relies on, in a device that was read from a file.
func (d *device) sound() bool {
	return d != nil && (len(d.Parts) == 0) != (len(d.Files) == 0) && !slices.ContainsFunc(d.Parts, func(p *part) bool {
		return p == nil || p.Twin < 0 || p.Twin >= len(d.Parts) || p.Group >= d.Groups || p.Group < 0 && (p.Subcircuit == nil) == (p.Fixed == nil)
	}) && !slices.ContainsFunc(span(0, d.Groups), func(group int) bool {
		return !slices.ContainsFunc(d.Parts, func(p *part) bool { return p.Group == group })
	})
}

func (d *device) writeModels(folder *folder) error {
	for i, p := range d.Parts {
		if path := d.modelPath(i); p.model != nil && p.Twin == i && !folder.isInput(path) {
			if err := folder.write(path, p.model.Write); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *device) readModels(ctx context.Context, folder *folder) (err error) {
	for i, p := range d.Parts {
		if p.Group < 0 {
			continue
		} else if p.model = d.Parts[p.Twin].model; p.model == nil {
			p.model, err = synth.ReadFile(folder.path(d.modelPath(i)))
		}
		if err == nil && p.Length > 0 {
			p.model, err = p.model.AtLength(ctx, p.Length)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// fixedModel is a model that JSON can hold: each complex number is two in turn.
type fixedModel struct{ *rational.Model }

type flatModel struct {
	Ports    int         `json:"ports"`
	Poles    []float64   `json:"poles"`
	Residues [][]float64 `json:"residues"`
	Direct   []float64   `json:"direct"`
}

func (m *fixedModel) MarshalJSON() ([]byte, error) {
	flat := flatModel{Ports: m.Ports, Poles: cmat.Reals(m.Poles), Direct: m.Direct}
	for _, residue := range m.Residues {
		flat.Residues = append(flat.Residues, cmat.Reals(residue))
	}
	return json.Marshal(flat)
}

func (m *fixedModel) UnmarshalJSON(text []byte) error {
	var flat flatModel
	if err := json.Unmarshal(text, &flat); err != nil {
		return err
	}
	complexes := func(reals []float64) []complex128 {
		list := make([]complex128, len(reals)/2)
		copy(cmat.Reals(list), reals)
		return list
	}
	m.Model = &rational.Model{Ports: flat.Ports, Z0: synth.Z0, Poles: complexes(flat.Poles), Direct: flat.Direct}
	for _, residue := range flat.Residues {
		m.Residues = append(m.Residues, complexes(residue))
	}
	return m.Validate()
}
