// Package runner plays an experiment's runs on many cores, and hands them on
// in an order that does not depend on how many.
package runner

import (
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
)

// An Outcome is one run of one point.
type Outcome struct {
	Point, Run int
	metrics.Measures
	Record *world.Record // only if it was asked for
}

// A Runner plays runs.
type Runner struct {
	Experiment *load.Experiment
	Workers    int
	// Keep says whether a run's whole record is wanted, and not just its numbers.
	Keep func(point, run int) bool
}

type batch struct {
	first, end int // jobs, numbered by run and then by point
	done       chan []Outcome
}

// Run plays the runs from first up to end at every point. It calls consume for
// each, by run and then by point, from one goroutine.
func (r *Runner) Run(ctx context.Context, first, end int, consume func(*Outcome) error) error {
	points := len(r.Experiment.Points)
	first, end = first*points, end*points
	size := r.batchSize(end - first)
	workers := min(r.Workers, end-first)
	// The window bounds what waits in memory behind a slow run.
	todo, window := make(chan batch), make(chan batch, 8*workers)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		defer close(todo)
		defer close(window)
		for job := first; job < end; job += size {
			b := batch{job, min(job+size, end), make(chan []Outcome, 1)}
			for _, queue := range []chan batch{window, todo} {
				select {
				case queue <- b:
				case <-ctx.Done():
					return ctx.Err()
				}
			}
		}
		return nil
	})
	for range workers {
		group.Go(func() error { return r.work(ctx, todo) })
	}
	group.Go(func() error {
		for b := range window {
			select {
			case outcomes := <-b.done:
				for i := range outcomes {
					if err := consume(&outcomes[i]); err != nil {
						return err
					}
				}
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	})
	return group.Wait()
}

// batchSize groups runs so short that handing each to a worker would show.
func (r *Runner) batchSize(jobs int) int {
	const downloadsInABatch, batchesForAWorker = 10_000, 50
	downloads := 1
	for _, p := range r.Experiment.Points {
		if p.World.Radio != nil || p.World.QoE.Optimum { // which cost far more than downloads
			return 1
		}
		downloads = max(downloads, p.World.Clients.Total*p.World.Catalog.Built.Videos[0].Segments())
	}
	return max(1, min(downloadsInABatch/downloads, jobs/r.Workers/batchesForAWorker))
}

func (r *Runner) work(ctx context.Context, todo <-chan batch) error {
	points := len(r.Experiment.Points)
	for b := range todo {
		outcomes := make([]Outcome, b.end-b.first)
		for i := range outcomes {
			outcomes[i].Point, outcomes[i].Run = (b.first+i)%points, (b.first+i)/points
			if err := r.play(ctx, &outcomes[i]); err != nil {
				return err
			}
		}
		b.done <- outcomes
	}
	return nil
}

func (r *Runner) play(ctx context.Context, o *Outcome) (err error) {
	e := r.Experiment
	p := &e.Points[o.Point]
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
		if err != nil {
			err = fmt.Errorf("run %d of %s failed with seed %d: %w", o.Run, result.Label(p.Variant, p.Params, e.Axes), e.Seed, err)
		}
	}()
	play, keep := world.Run, r.Keep != nil && r.Keep(o.Point, o.Run)
	if keep {
		play = world.RunInDetail
	}
	record, err := play(ctx, p.World, e.Seed, o.Run)
	if err != nil {
		return err
	}
	o.Measures = metrics.Measure(record)
	if keep {
		o.Record = record
		return nil
	}
	for i := range record.Sessions {
		record.Sessions[i].Recycle()
	}
	return nil
}
