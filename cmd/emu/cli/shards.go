package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"dashemu/cmd/emu/internal/slurm"
	"dashemu/experiments"
	"dashemu/internal/text"
)

// splitFlags spread an experiment over processes.
type splitFlags struct {
	Shard  *shard    `placeholder:"I/N" help:"Play only share I of N, counted from 0, into --out. emu merge joins the shares."`
	Slurm  bool      `help:"Submit the shards and their merge to Slurm, to end up in --out."`
	Shards *jobArray `placeholder:"N[%M]" help:"With --slurm, the number of shards, by default 16, and the most to run at once."`
	Sbatch []string  `sep:"none" placeholder:"OPTION" help:"With --slurm, an option for sbatch, as in --sbatch=--time=2:00:00. May be repeated."`
}

const defaultShards = 16

func (f *splitFlags) check() error {
	switch {
	case f.Slurm && f.Shard != nil:
		return errors.New("--slurm submits every shard; leave out --shard, and set their number with --shards")
	case !f.Slurm && (f.Shards != nil || len(f.Sbatch) > 0):
		return errors.New("--shards and --sbatch need --slurm; to play one shard here, use --shard I/N")
	case f.Slurm:
		return slurm.Check(f.Sbatch)
	}
	return nil
}

// jobArray is written as "64", or with a throttle as sbatch takes it: "64%8".
type jobArray struct{ count, throttle int }

func (a *jobArray) UnmarshalText(text []byte) (err error) {
	count, throttle, throttled := strings.Cut(string(text), "%")
	if a.count, err = strconv.Atoi(count); err == nil && throttled {
		a.throttle, err = strconv.Atoi(throttle)
	}
	if err != nil || throttled && a.throttle < 1 {
		return fmt.Errorf("expected a number such as 64, or 64%%8 to run 8 at a time, got %q", text)
	}
	return nil
}

type shard struct{ index, count int }

func (s *shard) UnmarshalText(text []byte) error {
	index, count, _ := strings.Cut(string(text), "/")
	var errIndex, errCount error
	s.index, errIndex = strconv.Atoi(index)
	s.count, errCount = strconv.Atoi(count)
	if errIndex != nil || errCount != nil {
		return fmt.Errorf("expected a shard's number and their count, such as 0/4, got %q", text)
	}
	return nil
}

func (r *runCommand) runShard(c *console, e *experiments.Experiment, options experiments.RunOptions) error {
	if err := e.RunShard(c.ctx, r.Shard.index, r.Shard.count, options); err != nil {
		return err
	}
	options.Note(fmt.Sprintf("Saved shard %d/%d in %s. emu merge joins it with the others.",
		r.Shard.index, r.Shard.count, r.Out))
	return nil
}

func (r *runCommand) submit(c *console, e *experiments.Experiment, options experiments.RunOptions) error {
	array := *cmp.Or(r.Shards, &jobArray{count: defaultShards})
	count := array.count
	switch limit, known := slurm.LargestArray(c.ctx); {
	case known && limit == 0:
		return errors.New("this cluster takes no job arrays, as its MaxArraySize is 0; " +
			"submit each --shard I/N yourself")
	case known && limit < count:
		c.notef("This cluster takes job arrays of up to %d (MaxArraySize), so there are no more shards than that.",
			limit)
		count = limit
	}
	split, err := e.Split(count, options)
	if err != nil {
		return err
	}
	plan, err := r.slurmPlan(split)
	if err != nil {
		return err
	}
	plan.Throttle = array.throttle
	jobs, err := slurm.Submit(c.ctx, plan)
	if err != nil {
		return err
	}
	both := jobs.Array + "," + jobs.Merge
	c.notef(`Submitted %s as job %s, and their merge as job %s.
  Follow them:  squeue --jobs %s
  Stop them:    scancel %[2]s %[3]s
  Then read:    cat %[5]s
The result will be in %s. If the merge finds a shard unfinished, give this command again: saved runs are kept.`,
		text.Count(split.Shards, "shard"), jobs.Array, jobs.Merge, both,
		slurm.Quote(filepath.Join(split.Dir, slurm.MergeLog)), r.Out)
	if r.Format == "json" {
		return json.NewEncoder(c.stdout).Encode(jobs)
	}
	return nil
}

func (r *runCommand) slurmPlan(split *experiments.Split) (slurm.Plan, error) {
	program, failure := os.Executable()
	absolute := func(path string) string {
		path, err := filepath.Abs(path)
		failure = errors.Join(failure, err)
		return path
	}
	p := slurm.Plan{
		Program: program, Dir: absolute(split.Dir), File: absolute(split.File), Out: absolute(r.Out),
		Shards: split.Shards, Workers: r.workers(), Options: r.Sbatch,
	}
	add := func(flags *[]string, wanted bool, flag string) {
		if wanted {
			*flags = append(*flags, flag)
		}
	}
	add(&p.RunFlags, r.Segments, "--segments")
	add(&p.RunFlags, r.AllowExec, "--allow-exec")
	p.MergeFlags = []string{"--format=" + r.Format, fmt.Sprint("--tolerance=", r.Tolerance)}
	add(&p.MergeFlags, len(r.Metrics) > 0, "--metrics="+strings.Join(r.Metrics, ","))
	add(&p.MergeFlags, r.Tails, "--tails")
	add(&p.MergeFlags, r.Strict, "--strict")
	for _, g := range r.Gate {
		p.MergeFlags = append(p.MergeFlags, "--gate="+g.String())
	}
	add(&p.MergeFlags, r.Baseline != "", "--baseline="+absolute(r.Baseline))
	add(&p.MergeFlags, r.JUnit != "", "--junit="+absolute(r.JUnit))
	return p, failure
}

type mergeCommand struct {
	Dirs []string `arg:"" name:"dir" sep:"none" help:"The folder of each shard."`
	Out  string   `placeholder:"DIR" help:"Save results and the report in a folder."`
	summaryFlags
}

func (r *mergeCommand) Run(c *console) error {
	bar := c.newProgress()
	options, err := r.options(c, bar, r.Out)
	if err != nil {
		return err
	}
	summary, err := experiments.Merge(c.ctx, r.Dirs, options)
	bar.clear()
	return r.show(c, summary, r.Out, err)
}
