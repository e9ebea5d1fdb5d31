package study

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/sgen/sgen/sim"
	"github.com/sgen/sgen/synth"
)

// identity is all that decides a job's results. It is kept in job.json, so that a folder knows whose it is.
type identity struct {
	Format     int             `json:"format"`
	Input      string          `json:"input_sha256"`
	Against    string          `json:"against,omitempty"` // of a validation
	Training   *synth.Options  `json:"training,omitempty"`
	Samples    int             `json:"samples"`
	Seed       uint64          `json:"seed"`
	Netlists   bool            `json:"netlists"`
	Touchstone bool            `json:"touchstone"`
	Name       string          `json:"name,omitempty"`
	Engine     string          `json:"engine,omitempty"`
	Bench      *sim.Bench      `json:"bench,omitempty"`
	Limits     Limits          `json:"limits"`
	Length     float64         `json:"length_m,omitempty"`
	Blocks     []blockIdentity `json:"blocks,omitempty"`
	Crosstalk  []blockIdentity `json:"crosstalk,omitempty"`
	Shard      Shard           `json:"shard,omitzero"`
	Sweep      *Sweep          `json:"sweep,omitempty"`
}

// blockIdentity is all of a block that decides the results.
type blockIdentity struct {
	Name     string         `json:"name"`
	Input    string         `json:"input_sha256"`
	Training *synth.Options `json:"training,omitempty"`
	Length   float64        `json:"length_m,omitempty"`
	Ports    []int          `json:"ports,omitempty"`
	Draw     int            `json:"draw"`
}

// identity also returns the files that the job reads.
func (j *Job) identity(plan *plan) (id identity, inputs []string, err error) {
	id = identity{Samples: j.Samples, Seed: j.Seed, Netlists: j.Netlists, Touchstone: j.Touchstone, Name: j.Name, Bench: j.Bench, Sweep: j.Sweep}
	if j.Bench != nil {
		id.Engine = j.Engine.Name()
	}
	for k, d := range plan.devices() {
		for _, p := range d.Parts {
			block, source := blockIdentity{Name: p.Name, Length: p.Length, Ports: p.Order, Draw: p.Group}, p.given.Source
			if source == nil {
				block.Input = fmt.Sprintf("%x", sha256.Sum256([]byte(p.Subcircuit.Text)))
			} else if block.Input, err = source.digest(); err != nil {
				return id, nil, err
			} else if inputs = append(inputs, source.Files...); source.Model == nil {
				block.Training = &source.Training
			}
			if k > 0 {
				block.Ports = slices.Concat(plan.Crosstalk[k-1].Drive, plan.Crosstalk[k-1].Probe)
				id.Crosstalk = append(id.Crosstalk, block)
			} else if p.Name == "" {
				id.Input, id.Training, id.Length = block.Input, block.Training, block.Length
			} else {
				id.Blocks = append(id.Blocks, block)
			}
		}
	}
	return id, inputs, nil
}
