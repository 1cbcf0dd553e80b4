// Package run plays an experiment's runs on many cores, and hands them on in an order that does not
// depend on how many. It saves runs in a journal as they end, so that an experiment can be resumed or
// split into shards, and keeps results in a folder without ever losing what is there.
package run

import (
	"context"
	"fmt"
	"iter"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"dashemu/client/external"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
)

// A Journal keeps runs as they end. It is called from many goroutines.
type Journal interface {
	// Takes reports whether a run belongs in the journal. Others are not played.
	Takes(point, run int) bool
	// Find returns a run that was saved before, or nil.
	Find(point, run int) (*Outcome, error)
	Save(*Outcome) error
}

// A Runner plays runs.
type Runner struct {
	Experiment *load.Experiment
	Workers    int
	Journal    Journal // may be nil
	Focus      []int   // the points whose runs give timelines
	Segments   bool
	// Underway, if set, is called a few times a second, from the goroutine that consumes. It is told
	// how many runs have been played, counting the parts of those under way, and how many there are.
	Underway func(done float64, total int)

	played  atomic.Int64 // in millionths of a run
	large   atomic.Int64 // worlds that have ended
	worst   worstSoFar
	replays sync.Map // by point, of request logs
}

type job struct{ point, run int }

type batch struct {
	jobs []job
	done chan []*Outcome
}

// Run plays the runs from first up to end at every point. It calls consume for
// each, by run and then by point, from one goroutine.
func (r *Runner) Run(ctx context.Context, first, end int, consume func(*Outcome) error) error {
	points := len(r.Experiment.Points)
	size := r.batchSize((end - first) * points)
	workers := min(r.Workers, (end-first)*points)
	// The window bounds what waits in memory behind a slow run.
	pending, window := make(chan batch), make(chan batch, 8*workers)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		defer close(pending)
		defer close(window)
		for jobs := range r.batches(first, end, size) {
			b := batch{jobs, make(chan []*Outcome, 1)}
			for _, queue := range []chan batch{window, pending} {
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
		group.Go(func() error { return r.work(ctx, pending) })
	}
	group.Go(func() error {
		ticker := time.NewTicker(200 * time.Millisecond)
		defer ticker.Stop()
		total := sync.OnceValue(func() int { return r.count(end) })
		for b := range window {
			for waiting := true; waiting; {
				select {
				case outcomes := <-b.done:
					for _, o := range outcomes {
						if err := consume(o); err != nil {
							return err
						}
					}
					waiting = false
				case <-ticker.C:
					if r.Underway != nil {
						r.Underway(float64(r.played.Load())/aRun, total())
					}
				case <-ctx.Done():
					return ctx.Err()
				}
			}
		}
		return nil
	})
	return group.Wait()
}

const aRun = 1e6

// count is how many runs there are to play, up to end at every point.
func (r *Runner) count(end int) (runs int) {
	for jobs := range r.batches(0, end, 1024) {
		runs += len(jobs)
	}
	return runs
}

func (r *Runner) batches(first, end, size int) iter.Seq[[]job] {
	return func(yield func([]job) bool) {
		var jobs []job
		for run := first; run < end; run++ {
			for point := range r.Experiment.Points {
				if r.Journal != nil && !r.Journal.Takes(point, run) {
					continue
				}
				jobs = append(jobs, job{point, run})
				if len(jobs) == size {
					if !yield(jobs) {
						return
					}
					jobs = make([]job, 0, size)
				}
			}
		}
		yield(jobs)
	}
}

// batchSize groups runs so short that handing each to a worker would show.
func (r *Runner) batchSize(jobs int) int {
	const downloadsInABatch, batchesForAWorker = 10_000, 50
	downloads := 1
	for _, p := range r.Experiment.Points {
		if p.World.Radio != nil || p.World.QoE.Optimum || p.World.Requests != nil {
			return 1 // these cost far more than downloads
		}
		downloads = max(downloads, p.World.Clients.Total*p.World.Catalog.MeanSegments(math.MaxInt64))
	}
	return max(1, min(downloadsInABatch/downloads, jobs/r.Workers/batchesForAWorker))
}

func (r *Runner) work(ctx context.Context, pending <-chan batch) error {
	for b := range pending {
		outcomes := make([]*Outcome, len(b.jobs))
		for i, j := range b.jobs {
			var err error
			if outcomes[i], err = r.obtain(ctx, j); err != nil {
				return err
			}
		}
		b.done <- outcomes
	}
	return nil
}

func (r *Runner) obtain(ctx context.Context, j job) (*Outcome, error) {
	var counted int64
	progress := func(share float64) {
		if more := int64(share*aRun) - counted; more > 0 {
			counted += more
			r.played.Add(more)
		}
	}
	defer progress(1)
	if r.Journal != nil {
		if o, err := r.Journal.Find(j.point, j.run); o != nil || err != nil {
			return o, err
		}
	}
	o, p := &Outcome{Point: j.point, Run: j.run}, &r.Experiment.Points[j.point]
	err := r.play(ctx, o, progress)
	r.collect(p)
	if err != nil || r.Journal == nil {
		return o, err
	}
	return o, r.Journal.Save(o)
}

func (r *Runner) play(ctx context.Context, o *Outcome, progress func(share float64)) (err error) {
	e := r.Experiment
	p := &e.Points[o.Point]
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
		if err != nil {
			err = fmt.Errorf("run %d of %s failed with seed %d: %w", o.Run, e.Label(p), e.Seed, err)
		}
	}()
	if p.World.Requests != nil {
		return r.replay(ctx, o, progress)
	}
	// Keeping every request would cost a large world too much memory in all of its runs.
	focus := slices.Contains(r.Focus, o.Point) && (o.Run == 0 || p.World.Clients.Total < clientsInALargeWorld)
	options := world.Options{Seed: e.Seed, Run: o.Run, Detailed: focus || r.Segments, Describe: r.describer(p, o.Run)}
	if r.Underway != nil {
		options.Progress = progress
	}
	record, err := world.RunWith(ctx, p.World, options)
	if err != nil {
		return err
	}
	o.Measures = metrics.Measure(record)
	o.PerCell = metrics.MeasureCells(record)
	if focus {
		r.addTimelines(o, record)
	}
	if focus && o.Run == 0 && record.Radio != nil {
		o.Cells = observeCells(record)
	}
	if r.Segments {
		o.Segments = segmentLines(record)
	}
	o.Requests = record.SavedRequests()
	record.Recycle()
	return nil
}

// An Outcome is one run of one point.
type Outcome struct {
	Point, Run int
	metrics.Measures
	PerCell []result.Cell

	// These are only there if they were asked for.
	Timeline *Timeline // of its median session
	Worst    *Timeline
	Cells    *Cells
	Segments string // a line of CSV for each request
	Curve    Curve
	Requests map[string]string // a log in CSV, by the name of its edge
}

// describer returns what tells a run's outside rules of their sessions' results, or nil if there are none.
func (r *Runner) describer(p *load.Point, run int) func(*world.Session) *external.Ending {
	if len(r.Experiment.Inputs.Commands) == 0 {
		return nil
	}
	sweep := map[string]string{}
	for _, key := range r.Experiment.Axes {
		sweep[key] = fmt.Sprint(p.Params[key])
	}
	return func(s *world.Session) *external.Ending {
		return &external.Ending{
			Variant: p.Variant, Sweep: sweep, Run: run, Client: s.Client, Group: p.World.Clients.Groups[s.Group].Name,
			Video: s.Video.ID, Metrics: metrics.OfSession(p.World, s),
		}
	}
}

const clientsInALargeWorld = 5000

// collect frees large worlds as they end. Left alone, Go would build the next
// beside them, in twice the memory. It is done once for all workers, because
// each collection reads the worlds that are still playing.
func (r *Runner) collect(p *load.Point) {
	if p.World.Clients.Total >= clientsInALargeWorld && r.large.Add(1)%int64(r.Workers) == 0 {
		runtime.GC()
	}
}
