package study

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/parallel"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/network/touchstone"
	"github.com/sgen/sgen/synth"
)

// Source is what a job draws from: units to train on, or a trained model.
type Source struct {
	Units    []synth.Unit
	Training synth.Options
	Model    *synth.Model
	Files    []string // that it was read from
	Warnings []string // from reading them
}

// Load reads one model file, or Touchstone files given as files, folders or patterns.
func Load(inputs []string) (*Source, error) {
	files, err := Expand(inputs, "Touchstone files (.sNp)", touchstone.HasExtension)
	if err != nil {
		return nil, err
	}
	source := &Source{Files: files}
	isModel := func(name string) bool {
		return !touchstone.HasExtension(name) && (filepath.Ext(name) == ".sgen" || synth.IsModelFile(name))
	}
	if i := slices.IndexFunc(files, isModel); i >= 0 {
		if len(files) > 1 {
			return nil, &textfile.Error{File: files[i], Cause: "a model must be the only input"}
		}
		if source.Model, err = synth.ReadFile(files[0]); err != nil {
			return nil, err
		}
		return source, nil
	}
	read, errs := make([]*touchstone.File, len(files)), make([]error, len(files))
	parallel.For(len(files), func(i int) { read[i], errs[i] = touchstone.ReadFile(files[i]) })
	for i, name := range shortNames(files) {
		if errs[i] != nil {
			return nil, errs[i]
		}
		source.Units = append(source.Units, synth.Unit{Name: name, Network: read[i].Network})
		source.Warnings = append(source.Warnings, read[i].Warnings...)
	}
	return source, nil
}

// shortNames drops the folder if all files share it.
func shortNames(files []string) []string {
	if slices.ContainsFunc(files, func(f string) bool { return filepath.Dir(f) != filepath.Dir(files[0]) }) {
		return files
	}
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = filepath.Base(file)
	}
	return names
}

// Train returns the source's model, which it trains first if there is none.
func (s *Source) Train(ctx context.Context) (*synth.Model, error) {
	if s.Model != nil {
		return s.Model, nil
	}
	options := s.Training
	options.Notes = condense(slices.Concat(options.Notes, s.Warnings))
	return synth.Train(ctx, s.Units, options)
}

// condense keeps a list of warnings readable when every file has the same one.
func condense(warnings []string) []string {
	const most = 5
	if len(warnings) <= most+1 {
		return warnings
	}
	return append(warnings[:most:most], fmt.Sprintf("%d more warnings came from reading the files; sgen inspect lists them all", len(warnings)-most))
}

// describe returns what is known of the device before any training.
func (s *Source) describe() (synth.Info, error) {
	if s.Model != nil {
		if len(s.Units) > 0 {
			return synth.Info{}, fault.Input("a source is either units or a model")
		}
		return s.Model.Info(), nil
	}
	return synth.Describe(s.Units, s.Training)
}

// digest identifies the content, wherever it was read from.
func (s *Source) digest() (string, error) {
	hash := sha256.New()
	if s.Model != nil {
		if err := s.Model.Write(hash); err != nil {
			return "", err
		}
	}
	var raw []byte
	for _, unit := range s.Units {
		raw = raw[:0]
		for _, x := range slices.Concat([]float64{unit.Network.Z0}, unit.Network.Freq, cmat.Reals(unit.Network.S)) {
			raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(x))
		}
		hash.Write(raw)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}
