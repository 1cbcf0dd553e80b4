package experiments

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"dashemu/experiments/internal/check"
	"dashemu/experiments/internal/external"
	"dashemu/experiments/internal/runner"
	"dashemu/experiments/internal/summary"
	"dashemu/experiments/result"
)

// RunOptions say how to run an experiment. None changes the measurements.
type RunOptions struct {
	// Workers is how many runs go at once. 0 means one for each core.
	Workers int
	// AllowExec lets the experiment run the commands that it names.
	AllowExec bool
	// Progress is called after each run, from one goroutine. The total grows if
	// a precision target calls for more runs.
	Progress func(done, total int)

	// Baseline is an earlier result. Comparing with it adds checks.
	Baseline *result.Summary
	// Tolerance is the share by which a metric may be worse than the baseline's.
	Tolerance float64

	// Out is a folder to save the result in: new, empty or an earlier result.
	Out string
	// Segments also saves a row for every download.
	Segments bool
	// JUnit is a file to write the checks to.
	JUnit string
}

// Run plays every run and returns the summary, whether or not its checks hold.
// If only saving fails, it returns both the summary and the error.
func (e *Experiment) Run(ctx context.Context, options RunOptions) (*result.Summary, error) {
	if commands := e.loaded.Inputs.Commands; len(commands) > 0 && !options.AllowExec {
		return nil, inputErrorf("the experiment would run %q; if you trust it, add --allow-exec", slices.Compact(slices.Sorted(slices.Values(commands))))
	}
	ctx, stop := external.WithPool(ctx)
	defer stop()
	saver, err := e.newSaver(options)
	if err != nil {
		return nil, err
	}
	defer saver.discard()

	collector := summary.New(e.loaded)
	pool := runner.Runner{Experiment: e.loaded, Workers: options.Workers, Keep: saver.needsRecord}
	if pool.Workers <= 0 {
		pool.Workers = runtime.GOMAXPROCS(0)
	}
	done, points := 0, len(e.loaded.Points)
	for have, want := 0, e.loaded.Runs; have < want; have, want = want, collector.Wanted() {
		err := pool.Run(ctx, have, want, func(o *runner.Outcome) error {
			collector.Add(o)
			if done++; options.Progress != nil {
				options.Progress(done, want*points)
			}
			return saver.add(o)
		})
		if err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
	}

	s := collector.Summary()
	s.Checks = check.Evaluate(e.loaded.Checks, s)
	if options.Baseline != nil {
		s.Checks = append(s.Checks, check.AsChecks(Compare(options.Baseline, s, options.Tolerance))...)
	}
	return s, saver.save(ctx, s, collector)
}

// Compare finds the metrics that have worsened from one result to another by
// more than a share of their value. It controls false alarms over all of them
// together, and fails where the two have different points.
func Compare(before, after *result.Summary, tolerance float64) *result.Comparison {
	return check.Compare(before, after, tolerance)
}
