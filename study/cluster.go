package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/sgen/sgen/internal/fault"
	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/study/internal/slurm"
)

// Slurm runs a job's samples as a job array. The result folder, the program and ngspice must be at the same paths on every node.
type Slurm struct {
	Program                       string // sgen itself; its command "task" calls RunTask
	Partition, Account, TimeLimit string // as sbatch takes them; empty for the cluster's defaults
	Tasks                         int    // 0 means one for each 100 samples, and at most 200
	CPUs                          int    // for each task; 0 means 1
	Options                       []string
}

func (s *Slurm) check() error {
	if err := slurm.Check(); err != nil {
		return fault.Input("--executor slurm needs Slurm's commands, and " + err.Error())
	}
	return nil
}

// RunTask does one shard of the job in a result folder whose own sgen is waiting for it, and leaves the outcomes for that one to collect.
func RunTask(ctx context.Context, dir string, shard Shard, workers int) error {
	p, err := loadPlan(ctx, dir)
	if err = cmp.Or(err, shard.check()); err != nil {
		return err
	}
	settings, folder := Settings{Dir: dir, Workers: workers}, &folder{dir: dir}
	if err := settings.complete(); err != nil {
		return err
	}
	path := folder.path(shard.journalPath())
	lock := flock.New(path + ".lock")
	if locked, err := lock.TryLock(); err == nil && !locked {
		return errors.New("another task is doing this shard")
	}
	defer func() { _ = lock.Close() }() // the system frees it anyway
	first, last := shard.span(p.Samples)
	journal, err := openJournal(path, first, last, p.Bench != nil)
	if err != nil {
		return err
	}
	return errors.Join(newBatch(ctx, p, settings, folder).work(ctx, journal), journal.file.Close())
}

func (s Shard) journalPath() string {
	return filepath.Join(slurmDir, fmt.Sprintf("task_%d_of_%d.jsonl", s.Index, s.Count))
}

// cluster hands a batch's missing samples to Slurm, and takes their outcomes into its journal.
type cluster struct {
	*batch
	journal   *journal
	name      string
	arraySize int
	tasks     []*task
}

type task struct {
	Shard
	live          *slurm.Task
	read          int64 // how much of its journal has been taken
	left, strikes int   // samples that were missing when it was last submitted, and attempts that did none
}

const taskScript = "task.sh"

func (b *batch) workOnCluster(ctx context.Context, journal *journal) (err error) {
	s, absolute := b.settings.Slurm, resolve(b.folder.dir)
	c := &cluster{batch: b, journal: journal, name: fmt.Sprintf("sgen-%.6x", sha256.Sum256([]byte(absolute)))}
	if c.arraySize, err = slurm.ArraySize(ctx); err != nil {
		return err
	} else if err := c.cancel(ctx); err != nil { // tasks that outlived an earlier attempt
		return err
	}
	defer func() {
		patient, stop := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
		defer stop()
		err = errors.Join(err, c.cancel(patient))
	}()
	count := min(cmp.Or(s.Tasks, min((b.Samples+99)/100, 200)), b.Samples)
	for i := range count {
		c.tasks = append(c.tasks, &task{Shard: Shard{i + 1, count}})
	}
	if err := c.take(false); err != nil {
		return err
	}
	script := fmt.Sprintf("#!/bin/sh\nshift \"${SLURM_ARRAY_TASK_ID:-0}\"\nexec %s task .. \"$1\" --jobs %d >\"${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}_${SLURM_ARRAY_TASK_ID:-0}.log\" 2>&1\n", textfile.ShellWord(s.Program), cmp.Or(s.CPUs, 1))
	if err := b.folder.write(filepath.Join(slurmDir, taskScript), func(w io.Writer) error { _, err := io.WriteString(w, script); return err }); err != nil {
		return err
	}
	journal.forgetFailures()
	return c.watch(ctx)
}

// cancel ends the folder's tasks, and waits until they are gone.
func (c *cluster) cancel(ctx context.Context) error {
	for {
		queued, err := slurm.Queued(ctx, c.name)
		if err != nil || len(queued) == 0 {
			return err
		}
		_ = slurm.Cancel(ctx, queued) // it objects to a job that has just ended
		if err := pause(ctx, 500*time.Millisecond); err != nil {
			return fmt.Errorf("tasks may still be running; end them with scancel --name=%s: %w", c.name, err)
		}
	}
}

func pause(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(duration):
		return nil
	}
}

// take adds what the tasks have recorded since it last looked. Failures of an earlier attempt are left, to be tried again.
func (c *cluster) take(failures bool) error {
	for _, t := range c.tasks {
		if t.live != nil || !failures {
			read, err := c.journal.take(c.folder.path(t.journalPath()), t.read, failures)
			if t.read = read; err != nil && !errors.Is(err, os.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}

// watch submits every task that has samples missing and is not in the queue, until there is none.
func (c *cluster) watch(ctx context.Context) error {
	const patience, longest = 8, 30 * time.Second
	var reasons []string
	idle, silent, start := c.tasks, 0, time.Now()
	for {
		if err := c.submit(ctx, idle); err != nil {
			return err
		}
		if c.settings.Progress(c.journal.count, c.Samples); !slices.ContainsFunc(c.tasks, func(t *task) bool { return t.live != nil }) {
			return nil
		} else if err := pause(ctx, min(time.Second+time.Since(start)/30, longest)); err != nil {
			return err
		}
		queued, err := slurm.Queued(ctx, c.name)
		if idle = nil; err != nil && silent < patience { // a busy controller may not answer
			silent++
			continue
		} else if err = cmp.Or(err, c.take(true)); err != nil {
			return err
		}
		silent = 0
		for _, t := range c.tasks {
			if t.live == nil {
				continue
			} else if _, waits := queued[*t.live]; !waits {
				idle = append(idle, t)
			}
		}
		for reason := range maps.Values(queued) {
			if !slices.Contains(reasons, reason) && !slices.Contains([]string{"", "None", "Resources", "Priority", "Prolog"}, reason) {
				reasons = append(reasons, reason)
				c.settings.Note("slurm: tasks are waiting: " + textfile.Printable(reason))
			}
		}
	}
}

func (c *cluster) missing(t *task) (count int) {
	for sample, last := t.span(c.Samples); sample <= last; sample++ {
		if !c.finished(c.journal, c.folder, sample) {
			count++
		}
	}
	return count
}

func (c *cluster) submit(ctx context.Context, idle []*task) error {
	const mostStrikes = 3
	var due []*task
	for _, t := range idle {
		left, lost := c.missing(t), t.live
		if t.live = nil; left == 0 {
			continue
		} else if lost != nil && left >= t.left {
			t.strikes++
		}
		if t.left, due = left, append(due, t); t.strikes == mostStrikes {
			return fmt.Errorf("task %s ended %d times with nothing done: %s", t.Shard, mostStrikes, c.lastWords(*lost))
		} else if lost != nil {
			c.settings.Note(fmt.Sprintf("slurm: task %s ended with %d samples missing, and is submitted again", t.Shard, left))
		}
	}
	for chunk := range slices.Chunk(due, max(c.arraySize, 1)) {
		var shards []string
		for _, t := range chunk {
			shards = append(shards, t.String())
		}
		// An interrupt must not fall between the submission and its answer.
		job, err := slurm.Submit(context.WithoutCancel(ctx), c.options(), c.folder.absolute(slurmDir, taskScript), shards, c.arraySize > 0)
		if err != nil {
			return err
		}
		for i, t := range chunk {
			t.live = &slurm.Task{Job: job, Index: i}
		}
		c.settings.Note(fmt.Sprintf("slurm: job %s has %d of the %d tasks", job, len(chunk), len(c.tasks)))
	}
	return ctx.Err()
}

// options leaves the log to the script, because Slurm reads a % in the folder's name as a pattern.
func (c *cluster) options() []string {
	s := c.settings.Slurm
	options := []string{"--chdir=" + c.folder.absolute(slurmDir), "--output=/dev/null", "--ntasks=1", fmt.Sprint("--cpus-per-task=", cmp.Or(s.CPUs, 1))}
	for i, value := range []string{s.Partition, s.Account, s.TimeLimit} {
		if value != "" {
			options = append(options, []string{"--partition=", "--account=", "--time="}[i]+value)
		}
	}
	return append(append(options, s.Options...), "--job-name="+c.name)
}

// lastWords returns the end of a task's log.
func (c *cluster) lastWords(t slurm.Task) string {
	for _, path := range c.folder.matching(slurmDir, fmt.Sprintf("%s_%d.log", t.Job, t.Index)) {
		if text, err := os.ReadFile(path); err == nil {
			return textfile.Printable(path + ": " + strings.Join(strings.Fields(string(text[max(len(text)-400, 0):])), " "))
		}
	}
	return "it left no log; can the nodes see " + textfile.Printable(c.folder.absolute()) + "?"
}
