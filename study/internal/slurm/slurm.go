// Package slurm submits job arrays, and watches and cancels them, through Slurm's own commands.
package slurm

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sgen/sgen/internal/textfile"
)

// Check reports a command of Slurm's that is not on the PATH.
func Check() error {
	for _, program := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not on the PATH", program)
		}
	}
	return nil
}

func run(ctx context.Context, program string, args ...string) (string, error) {
	var complaint bytes.Buffer
	command := exec.CommandContext(ctx, program, args...)
	command.Stderr = &complaint
	output, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", program, err, textfile.Printable(strings.Join(strings.Fields(complaint.String()), " ")))
	}
	return string(output), nil
}

var arrayLimit = regexp.MustCompile(`(?i)(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// ArraySize returns the most tasks that one array may have. It is 0 where arrays are turned off.
func ArraySize(ctx context.Context) (int, error) {
	config, err := run(ctx, "scontrol", "show", "config")
	var limits []int
	for _, match := range arrayLimit.FindAllStringSubmatch(config, -1) {
		limit, _ := strconv.Atoi(match[1])
		limits = append(limits, limit)
	}
	if limits == nil {
		return 1001, err // Slurm's default
	}
	return slices.Min(limits), nil
}

// Task is one element of an array. A job that is no array has the index 0.
type Task struct {
	Job   string
	Index int
}

// Submit starts a script once for each of some arguments, as one array, or as a plain job if it may not be one.
// The script finds its own by SLURM_ARRAY_TASK_ID, from 0. It returns the job's number.
func Submit(ctx context.Context, options []string, script string, arguments []string, asArray bool) (string, error) {
	args := append([]string{"--parsable"}, options...)
	if asArray {
		args = append(args, fmt.Sprintf("--array=0-%d", len(arguments)-1))
	}
	output, err := run(ctx, "sbatch", slices.Concat(args, []string{script}, arguments)...)
	job, _, _ := strings.Cut(strings.TrimSpace(output), ";")
	if _, notNumber := strconv.ParseUint(job, 10, 64); err == nil && notNumber != nil {
		err = fmt.Errorf("sbatch answered %s, which is no job number", textfile.Excerpt(output))
	}
	return job, err
}

// Queued returns the user's tasks of one name that wait or run, each with the reason that it waits for.
func Queued(ctx context.Context, name string) (map[Task]string, error) {
	output, err := run(ctx, "squeue", "--me", "--all", "--noheader", "--array", "--name="+name, "--format=%F %K %r")
	tasks := map[Task]string{}
	for line := range strings.Lines(output) {
		if words := strings.Fields(line); len(words) >= 2 {
			index, _ := strconv.Atoi(words[1]) // N/A for a plain job
			tasks[Task{words[0], index}] = strings.Join(words[2:], " ")
		}
	}
	return tasks, err
}

// Cancel ends the jobs that some tasks belong to.
func Cancel(ctx context.Context, tasks map[Task]string) error {
	var jobs []string
	for task := range tasks {
		jobs = append(jobs, task.Job)
	}
	if jobs == nil {
		return nil
	}
	slices.Sort(jobs)
	_, err := run(ctx, "scancel", slices.Compact(jobs)...)
	return err
}
