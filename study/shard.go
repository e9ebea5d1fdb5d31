package study

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sgen/sgen/internal/atomicfile"
	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/textfile"
)

// MaxShards is the most that a job is cut into.
const MaxShards = 100_000

// Shard is one of Count equal runs of a job's samples, from 1. The zero value is the whole job.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// String returns the shard as I/N.
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

func (s Shard) check() error {
	if s != (Shard{}) && (s.Index < 1 || s.Index > s.Count || s.Count > MaxShards) {
		return fault.Input(fmt.Sprintf("in --shard I/N, I goes from 1 to N, and N is at most %d", MaxShards))
	}
	return nil
}

// span returns the shard's first and last sample. A shard that has none ends before it starts.
func (s Shard) span(samples int) (first, last int) {
	if s.Count == 0 {
		return 1, samples
	}
	return (s.Index-1)*samples/s.Count + 1, s.Index * samples / s.Count
}

// concludeShard writes a shard's own rows. It gives no distribution and no yield, which are those of the whole job alone.
func (b *batch) concludeShard(journal *journal) (*Results, error) {
	results := &Results{Summary: b.summary()}
	s := &results.Summary
	s.Samples, s.Shard = len(journal.places), &b.settings.Shard
	err := journal.each(func(r *record) {
		if s.Add(r.Tally); r.Failure != "" {
			s.Failed++
		}
	})
	if err == nil && b.Bench != nil {
		err = b.writeSamples(journal)
	}
	if err != nil {
		return nil, err
	}
	return results, b.folder.write(summaryFile, func(w io.Writer) error { return writeJSON(w, *s) })
}

// orderShards returns the folders in the order of their shards, and the identity of their job. It refuses any that do not make one whole job.
func orderShards(dirs []string) (ordered []*folder, job identity, err error) {
	var whole []byte
	for _, dir := range dirs {
		var id identity
		f := &folder{dir: dir}
		if !f.has(jobFile) {
			return nil, job, &textfile.Error{File: dir, Cause: "this is no result folder: it has no " + jobFile}
		} else if err := readJSON(f.path(jobFile), 1, &id); err != nil {
			return nil, job, err
		} else if id.Shard.Count == 0 || id.Shard.check() != nil {
			return nil, job, &textfile.Error{File: dir, Cause: "this job was not run with --shard"}
		}
		shard := id.Shard
		id.Shard = Shard{}
		text, _ := json.MarshalIndent(id, "", "")
		if ordered == nil {
			ordered, job, whole = make([]*folder, shard.Count), id, text
		}
		switch other := textfile.Printable(dirs[0]); {
		case !bytes.Equal(text, whole):
			return nil, job, &textfile.Error{File: dir, Cause: "this shard is of another job than " + other + ": " + firstDifference(text, whole)}
		case shard.Count != len(ordered):
			return nil, job, &textfile.Error{File: dir, Cause: fmt.Sprintf("this is shard %s, and %s is one of %d", shard, other, len(ordered))}
		case ordered[shard.Index-1] != nil:
			return nil, job, &textfile.Error{File: dir, Cause: fmt.Sprintf("this is shard %s, and so is %s", shard, textfile.Printable(ordered[shard.Index-1].dir))}
		case !f.has(summaryFile):
			return nil, job, &textfile.Error{File: dir, Cause: fmt.Sprintf("shard %s is not finished; its own command resumes it", shard)}
		}
		ordered[shard.Index-1] = f
	}
	var missing []string
	for i, f := range ordered {
		if f == nil {
			missing = append(missing, Shard{i + 1, len(ordered)}.String())
		}
	}
	if len(missing) > 50 {
		missing = append(missing[:50], fmt.Sprintf("and %d more", len(missing)-50))
	}
	if missing != nil || ordered == nil {
		return nil, job, fault.Input("these shards are missing: " + cmp.Or(strings.Join(missing, ", "), "all"))
	}
	return ordered, job, nil
}

func firstDifference(a, b []byte) string {
	x, y := strings.Split(string(a), "\n"), strings.Split(string(b), "\n")
	i := 0
	for i < min(len(x), len(y))-1 && x[i] == y[i] {
		i++
	}
	return fmt.Sprintf("it has %s where that has %s", textfile.Printable(strings.TrimSuffix(x[i], ",")), textfile.Printable(strings.TrimSuffix(y[i], ",")))
}

// Merge joins the folders of all shards of one job into what the job would have left had it run whole.
// Of the settings it takes the folder, Force and the hooks. The shards are left as they are.
func Merge(ctx context.Context, dirs []string, settings Settings) (*Results, error) {
	settings.Bench, settings.Limits = nil, Limits{}
	if err := settings.complete(); err != nil {
		return nil, err
	}
	shards, id, err := orderShards(distinct(slices.Clone(dirs)))
	if err != nil {
		return nil, err
	} else if slices.ContainsFunc(dirs, func(dir string) bool { return resolve(dir) == resolve(settings.Dir) }) {
		return nil, &textfile.Error{File: settings.Dir, Cause: "this is one of the shards; choose another folder with -o"}
	}
	p, err := loadPlan(ctx, shards[0].dir)
	if err != nil {
		return nil, err
	}
	if settings.Limits = p.Limits; settings.Command != "" {
		p.Command += "\n(and so for the other shards)\n" + settings.Command
	}
	folder, err := checkedFolder(settings, id, nil)
	if err != nil {
		return nil, err
	}
	release, err := folder.claim()
	if err != nil {
		return nil, err
	}
	defer release()
	if err := p.save(folder); err != nil {
		return nil, err
	}
	b := newBatch(ctx, p, settings, folder)
	return b.run(ctx, func(ctx context.Context, journal *journal) error { return b.join(ctx, journal, shards) })
}

// join takes over the outcomes and the files of the shards.
func (b *batch) join(ctx context.Context, journal *journal, shards []*folder) error {
	for i, shard := range shards {
		if _, err := journal.take(shard.path(outcomesFile), 0, true); err != nil {
			return textfile.FileError(shard.path(outcomesFile), err)
		}
		for sample, last := (Shard{i + 1, len(shards)}).span(b.Samples); sample <= last; sample++ {
			if !b.finished(journal, shard, sample) {
				return &textfile.Error{File: shard.dir, Cause: fmt.Sprintf("sample %d is missing from it; its own command restores it", sample)}
			}
			for _, name := range b.exports(sample) {
				if err := cmp.Or(ctx.Err(), linkOrCopy(shard.path(name), b.folder.path(name))); err != nil {
					return err
				}
			}
			b.settings.Progress(sample, b.Samples)
		}
		if own, first := modelStamp(shard), modelStamp(shards[0]); own != first {
			b.Warnings = append(b.Warnings, fmt.Sprintf("shard %d trained a model that is not quite that of shard 1, as on another kind of processor; to be sure of one model, run the shards from a model file", i+1))
		}
	}
	return nil
}

// modelStamp returns the first lines of a folder's models, which hold their checksums.
func modelStamp(f *folder) (stamp string) {
	for _, path := range append(f.matching("", modelFile), f.matching(modelDir, "*.sgen")...) {
		if file, err := os.Open(path); err == nil {
			head, _ := io.ReadAll(io.LimitReader(file, 77))
			stamp += string(head)
			file.Close()
		}
	}
	return stamp
}

func linkOrCopy(from, to string) error {
	if os.MkdirAll(filepath.Dir(to), 0o777) == nil && os.Link(from, to) == nil {
		return nil
	}
	file, err := os.Open(from)
	if err != nil {
		return err
	}
	return errors.Join(atomicfile.Write(to, func(w io.Writer) error { _, err := io.Copy(w, file); return err }), file.Close())
}
