package main

import (
	"os"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/study"
)

const clusterGroup = "Several machines"

func slurmFlags() []cli.Flag {
	return []cli.Flag{
		text(clusterGroup, "partition", "", "Slurm's `PARTITION`"), text(clusterGroup, "account", "", "Slurm's `ACCOUNT`"),
		text(clusterGroup, "time-limit", "", "each task's `LIMIT`, as sbatch takes it, such as 30 or 2:00:00"),
		text(clusterGroup, "tasks", "", "cut the job into `N` tasks (default: one for each 100 samples, and at most 200)"),
		text(clusterGroup, "task-cpus", "", "give each task `N` cores (default: 1)"),
		repeatable(clusterGroup, "sbatch", "pass an `OPTION` on to sbatch, as in --sbatch=--mem=2G"),
	}
}

func clusterFlags() []cli.Flag {
	return append(slurmFlags(),
		text(clusterGroup, "shard", "", "do only part `I/N` of the samples; sgen merge joins the parts"),
		text(clusterGroup, "executor", "local", "run the samples on this machine (`local`), or as a job array through slurm"))
}

func (v *values) shard(text string) study.Shard {
	index, count, _ := strings.Cut(text, "/")
	i, _ := strconv.Atoi(index)
	n, _ := strconv.Atoi(count)
	if i < 1 || i > n {
		v.refuse("shard", textfile.Excerpt(text)+" is not I/N with I from 1 to N, such as 2/8")
	}
	return study.Shard{Index: i, Count: n}
}

// distribute reads the clusterFlags.
func (v *values) distribute(s *study.Settings) {
	if v.IsSet("shard") {
		s.Shard = v.shard(v.String("shard"))
	}
	if v.choice("executor", "local", "slurm") == 0 {
		if v.anySet(slurmFlags()) {
			v.refuse("executor", "--partition, --account, --time-limit, --tasks, --task-cpus and --sbatch need it to be slurm")
		}
		return
	}
	program, err := os.Executable()
	if err != nil {
		v.refuse("executor", "sgen cannot find its own program: "+err.Error())
	}
	s.Slurm = &study.Slurm{
		Program: program, Partition: v.String("partition"), Account: v.String("account"), TimeLimit: v.String("time-limit"),
		Tasks: v.count("tasks", study.MaxShards), CPUs: v.count("task-cpus", 4096), Options: v.StringSlice("sbatch"),
	}
}

// taskCommand is what each task of a job array runs.
func taskCommand() *cli.Command {
	return &cli.Command{
		Name: "task", Hidden: true, UsageText: "sgen task DIR I/N", Flags: []cli.Flag{jobsFlag()},
		Action: action(func(v *values, _ *console) error {
			shard, workers := v.shard(v.Args().Get(1)), v.workers()
			if v.err != nil {
				return v.err
			}
			return study.RunTask(v.Context.Context, v.Args().First(), shard, workers)
		}),
	}
}
