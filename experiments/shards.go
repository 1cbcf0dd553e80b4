package experiments

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"

	"dashemu/client/external"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
)

// RunShard plays one of count equal shares of the runs, numbered from 0, and
// saves it in options.Out for Merge. No shard can tell when a precision target
// is met, so between them they play max_runs.
func (e *Experiment) RunShard(ctx context.Context, index, count int, options RunOptions) error {
	if err := e.checkShards(count, options); err != nil {
		return err
	}
	if index < 0 || index >= count {
		return inputErrorf("there is no shard %d/%d; they are numbered from 0 to %d", index, count, count-1)
	}
	if options.Baseline != nil || options.JUnit != "" || options.Strict {
		return inputErrorf("a shard has no result to check; give --baseline, --strict and --junit to emu merge")
	}
	source, err := e.source(options)
	if err != nil {
		return err
	}
	if err := run.PrepareShard(options.Out); err != nil {
		return &InputError{err}
	}
	j, err := openJournal(e.header(source, options.Out, run.Shard{Index: index, Count: count}), options)
	if err != nil {
		return err
	}
	e.noteMostRuns(options)
	ctx, stop := options.withPrograms(ctx)
	defer stop()
	done := 0
	err = e.runner(options, j).Run(ctx, 0, source.Experiment.MostRuns, func(*run.Outcome) error {
		done++
		if options.Progress != nil {
			options.Progress(done, j.Share())
		}
		return nil
	})
	if err == nil {
		err = external.Finish(ctx)
	}
	if err != nil {
		abandon(j, options, err)
		return runError(ctx, err)
	}
	return j.Close()
}

func (e *Experiment) checkShards(count int, options RunOptions) error {
	if options.Out == "" {
		return inputErrorf("shards need a folder to be saved in; add --out")
	}
	if count < 1 || count > run.MostShards {
		return inputErrorf("expected from 1 to %d shards, got %d", run.MostShards, count)
	}
	return e.checkOptions(options)
}

func (e *Experiment) noteMostRuns(options RunOptions) {
	if e.loaded.Precision != nil {
		options.notef("Shards play all %d runs of precision.max_runs; the merge takes those that the target needs.",
			e.loaded.MostRuns())
	}
}

// A Split is an experiment laid out for a cluster to run.
type Split struct {
	// Dir holds a folder for each shard, named by its number.
	Dir string
	// File is a copy of the experiment with its overrides, for the shards to run.
	File   string
	Shards int
}

// Split prepares options.Out to take up to count shards, fewer if there are
// fewer runs, and then their merged result. It refuses a folder that holds
// shards of anything else.
func (e *Experiment) Split(count int, options RunOptions) (*Split, error) {
	if err := e.checkShards(count, options); err != nil {
		return nil, err
	}
	source, err := e.source(options)
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(options.Out, run.ShardsFolder)
	s := &Split{dir, filepath.Join(dir, run.ExperimentFile), min(count, len(e.loaded.Points)*e.loaded.MostRuns())}
	toml := source.Experiment.File(dir, e.loaded.Home())
	if err := run.CheckSafeToReplace(options.Out, options.JUnit); err != nil {
		return nil, &InputError{err}
	}
	for i := range s.Shards {
		shard := filepath.Join(dir, strconv.Itoa(i))
		if err := run.CheckJournal(shard, e.header(source, shard, run.Shard{Index: i, Count: s.Shards})); err != nil {
			return nil, &InputError{errors.Join(err, errors.New("to drop every shard, delete "+dir))}
		}
	}
	if earlier, err := os.ReadFile(s.File); err == nil && string(earlier) != string(toml) {
		return nil, inputErrorf("%s holds another experiment, whose jobs may still be queued; name another folder, "+
			"or delete that one", dir)
	}
	e.noteMostRuns(options)
	return s, run.WriteFile(s.File, toml)
}

// Merge joins an experiment's shards into the result that Run would have given,
// and saves it if options.Out is set. It needs none of the experiment's inputs.
// Shards that are missing, doubled, damaged or foreign give an *InputError.
func Merge(ctx context.Context, dirs []string, options RunOptions) (*result.Summary, error) {
	if err := options.checkGating(); err != nil {
		return nil, err
	}
	shards, err := run.OpenShards(dirs)
	if err != nil {
		return nil, &InputError{err}
	}
	defer shards.Close()
	var saver *saver
	if options.Out != "" {
		allowed := append([]string{options.JUnit}, dirs...)
		if saver, err = newSaver(shards.Source, shards.Home, options.Out, allowed...); err != nil {
			return nil, err
		}
		defer saver.folder.Discard()
	}
	points := len(shards.Experiment.Points)
	fromShards := func(ctx context.Context, first, end int, consume func(*run.Outcome) error) error {
		for job := first * points; job < end*points && ctx.Err() == nil; job++ {
			o, err := shards.Find(job%points, job/points)
			if err != nil {
				return &InputError{err}
			}
			if err := consume(o); err != nil {
				return err
			}
		}
		return ctx.Err()
	}
	return summarize(ctx, shards.Experiment, options, fromShards, saver)
}
