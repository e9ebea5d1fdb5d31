package study

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"

	"github.com/gofrs/flock"

	"github.com/sgen/sgen/internal/atomicfile"
	"github.com/sgen/sgen/internal/textfile"
)

// Names in a result folder.
const (
	netlistDir     = "netlists"
	touchstoneDir  = "touchstone"
	modelDir       = "models"
	sweepDir       = "sweep"
	sweepFile      = "sweep.csv"
	modesFile      = "modes.csv"
	waveformDir    = "waveforms"
	channelFile    = "channel.csv"
	tdrFile        = "tdr.csv"
	bathtubFile    = "bathtub.csv"
	planFile       = "plan.json"
	voltagesFile   = "voltages.csv"
	densityFile    = "density.csv"
	augmentedFile  = "augmented.sp"
	augmentedDeck  = "augmented.cir"
	variationFile  = "galerkin.json"
	slurmDir       = "slurm"
	outcomesFile   = "outcomes.jsonl"
	eyesFile       = "eyes.csv"
	stepsFile      = "steps.csv"
	summaryFile    = "summary.json"
	reportFile     = "report.html"
	modelFile      = "model.sgen"
	validationFile = "validation.json"
	distancesFile  = "distances.csv"
	exhibitsFile   = "exhibits.json"
	manifestFile   = "manifest.csv"
	libraryFile    = "samples.lib"
	stepperFile    = "samples.cir"
	jobFile        = "job.json"
	journalFile    = ".journal"
	lockFile       = ".lock"
)

var sampleName = regexp.MustCompile(`^sample_\d{6,}\.s\d*p$`)

// folder is where a job writes.
type folder struct {
	dir      string
	identity []byte
	inputs   map[string]bool // files that must survive
	force    bool
}

// checkedFolder refuses a folder that the job could not claim. It changes nothing.
func checkedFolder(settings Settings, id identity, inputs []string) (*folder, error) {
	id.Format, id.Limits, id.Shard = 1, settings.Limits, settings.Shard
	id.Limits.MinYield = 0 // it decides the exit status, not the results
	text, err := json.MarshalIndent(id, "", "  ")
	if err != nil {
		return nil, err
	}
	f := &folder{dir: settings.Dir, identity: append(text, '\n'), inputs: map[string]bool{}, force: settings.Force}
	for _, input := range inputs {
		f.inputs[resolve(input)] = true
	}
	_, err = f.foreign()
	return f, err
}

func (f *folder) path(parts ...string) string { return filepath.Join(f.dir, filepath.Join(parts...)) }

func (f *folder) absolute(parts ...string) string { return resolve(f.path(parts...)) }

func (f *folder) write(name string, fill func(io.Writer) error) error {
	return atomicfile.Write(f.path(name), fill)
}

// mine reports whether the folder holds this very job, finished or not.
func (f *folder) mine() bool {
	held, err := os.ReadFile(f.path(jobFile))
	return err == nil && bytes.Equal(held, f.identity)
}

// matching lists the files of one subfolder whose names match any pattern.
func (f *folder) matching(subfolder string, patterns ...string) []string {
	entries, _ := os.ReadDir(f.path(subfolder)) // one that cannot be read fails when it is written
	var paths []string
	for _, entry := range entries {
		if slices.ContainsFunc(patterns, func(pattern string) bool {
			match, _ := filepath.Match(pattern, entry.Name())
			return match
		}) {
			paths = append(paths, f.path(subfolder, entry.Name()))
		}
	}
	return paths
}

// results lists the files that a job may have written. job.json comes first, so that a folder half cleared does not pass for the old job.
func (f *folder) results() []string {
	tables := []string{journalFile, eyesFile, stepsFile, modesFile, channelFile, tdrFile, bathtubFile, summaryFile}
	held := slices.Concat(f.matching("", jobFile), f.matching("", tables...), f.matching("", reportFile, modelFile, validationFile, distancesFile, sweepFile, planFile),
		f.matching("", voltagesFile, densityFile, augmentedFile, augmentedDeck, variationFile, outcomesFile, exhibitsFile, manifestFile, libraryFile, stepperFile),
		f.matching(slurmDir, "task_*_of_*.jsonl", "task_*_of_*.lock", taskScript, "[0-9]*_[0-9]*.log"),
		f.matching(modelDir, "block_[0-9]*.sgen", "crosstalk_[0-9]*.sgen"), f.matching(waveformDir, "sample_[0-9]*.cir", "sample_[0-9]*_pattern.csv", "sample_[0-9]*_steps.csv"),
		slices.DeleteFunc(slices.Concat(f.matching(netlistDir, "*.sp"), f.matching(touchstoneDir, "*.s*p")), func(path string) bool {
			return !sampleName.MatchString(filepath.Base(path))
		}))
	for _, point := range f.matching(sweepDir, "[0-9][0-9][0-9]") {
		held = append(held, f.matching(filepath.Join(sweepDir, filepath.Base(point)), append(tables, jobFile, lockFile)...)...)
	}
	return held
}

func (f *folder) isInput(name string) bool { return f.inputs[resolve(f.path(name))] }

// foreign lists the results of another job, and refuses unless they may be replaced. It changes nothing.
// Files that sgen does not write are no obstacle, and are never touched.
func (f *folder) foreign() ([]string, error) {
	if info, err := os.Stat(f.dir); err == nil && !info.IsDir() {
		return nil, &textfile.Error{File: f.dir, Cause: "this is a file, and the results need a folder"}
	}
	if f.mine() {
		return nil, nil
	}
	held := slices.DeleteFunc(f.results(), func(path string) bool { return filepath.Ext(path) == ".sgen" && f.inputs[resolve(path)] })
	if i := slices.IndexFunc(held, func(path string) bool { return f.inputs[resolve(path)] }); i >= 0 {
		return nil, &textfile.Error{File: held[i], Cause: "this input would be replaced by the results; choose another folder with -o"}
	}
	if len(held) > 0 && !f.force && held[0] != f.path(jobFile) {
		return nil, &textfile.Error{File: held[0], Cause: "the results would replace this file; choose another folder with -o, or allow it with --force"}
	}
	if len(held) > 0 && !f.force {
		return nil, &textfile.Error{File: f.dir, Cause: "the folder holds another job; choose another with -o, or replace that job with --force"}
	}
	return held, nil
}

// claim locks the folder, clears another job from it if that is allowed, and marks it as this job's.
func (f *folder) claim() (release func(), err error) {
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the result folder: %w", err)
	}
	lock := flock.New(f.path(lockFile))
	// Some network file systems have no locks. That is an error here, and no reason to refuse the job.
	if locked, err := lock.TryLock(); err == nil && !locked {
		return nil, &textfile.Error{File: f.dir, Cause: "another sgen is writing to this folder"}
	}
	release = func() { _ = lock.Close() }
	stale, err := f.foreign()
	for _, subfolder := range []string{"", netlistDir, touchstoneDir, modelDir} {
		stale = append(stale, f.matching(subfolder, atomicfile.Pattern)...)
	}
	for _, path := range stale {
		if err == nil {
			err = os.Remove(path)
		}
	}
	if err == nil {
		err = f.write(jobFile, func(w io.Writer) error {
			_, err := w.Write(f.identity)
			return err
		})
	}
	if err != nil {
		release()
		return nil, err
	}
	return release, nil
}

func (f *folder) has(name string) bool {
	_, err := os.Stat(f.path(name))
	return !errors.Is(err, os.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR)
}
