package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"time"

	"dashemu/client/browser"
	"dashemu/client/external"
	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/run"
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
	// Underway is called a few times a second, from the same goroutine. It also counts the part
	// that is done of each run under way, and so moves within one long run.
	Underway func(done float64, total int)
	// Note is told what was found in Out, what is left there after a failure, and
	// each line of an outside rule's error output. Its calls never overlap.
	Note func(sentence string)

	// Baseline is an earlier result. Comparing with it adds checks.
	Baseline *result.Summary
	// Tolerance is the share by which a metric may be worse than the baseline's.
	Tolerance float64
	// Gates chooses the metrics to compare with the baseline, each with its own
	// tolerance. By default they are all that have a better direction.
	Gates map[string]float64
	// Strict passes only what the runs show: that each gated metric is within its
	// tolerance, and that a checked metric which was always zero seldom is not.
	Strict bool
	// Shown are the metrics that will be shown, if not the experiment's own choice.
	// Only metrics that are shown or checked are warned of.
	Shown []string

	// Out is a folder to save the result in: new, empty or an earlier result.
	// Runs are saved there as they end.
	Out string
	// Resume keeps the runs that Out already holds, and plays only the others.
	Resume bool
	// Segments also saves a row for every download.
	Segments bool
	// JUnit is a file to write the checks to.
	JUnit string
}

func (o *RunOptions) notef(format string, args ...any) {
	if o.Note != nil {
		o.Note(fmt.Sprintf(format, args...))
	}
}

// withPrograms lets the runs under a context start outside rules, until stop is
// called. Their error output goes to Note, which is kept from overlapping Progress.
func (o *RunOptions) withPrograms(ctx context.Context) (_ context.Context, stop func()) {
	var reporting sync.Mutex
	if note := o.Note; note != nil {
		o.Note = func(sentence string) {
			reporting.Lock()
			defer reporting.Unlock()
			note(sentence)
		}
	}
	if progress := o.Progress; progress != nil {
		o.Progress = func(done, total int) {
			reporting.Lock()
			defer reporting.Unlock()
			progress(done, total)
		}
	}
	if underway := o.Underway; underway != nil {
		o.Underway = func(done float64, total int) {
			reporting.Lock()
			defer reporting.Unlock()
			underway(done, total)
		}
	}
	return external.WithPool(external.WithErrorOutput(ctx, o.Note))
}

func (e *Experiment) checkOptions(options RunOptions) error {
	switch commands := e.loaded.Inputs.Commands; {
	case len(commands) > 0 && !options.AllowExec:
		return inputErrorf("the experiment would run %q; if you trust it, add --allow-exec",
			slices.Compact(slices.Sorted(slices.Values(commands))))
	case options.Out == "" && options.Segments:
		return inputErrorf("saving segments needs a folder to save them in; add --out")
	case options.Out == "" && options.Resume:
		return inputErrorf("resuming needs the folder that holds the runs; add --out")
	}
	return options.checkGating()
}

// Run plays every run and returns the summary, whether or not its checks hold.
// If only the last step of saving fails, it returns both the summary and the error.
func (e *Experiment) Run(ctx context.Context, options RunOptions) (*result.Summary, error) {
	if err := e.checkOptions(options); err != nil {
		return nil, err
	}
	ctx, stop := options.withPrograms(ctx)
	defer stop()
	if options.Out != "" {
		return e.runInto(ctx, options)
	}
	return summarize(ctx, e.loaded.Outline(), options, e.runner(options, nil).Run, nil)
}

func (e *Experiment) runner(options RunOptions, j *run.JournalFile) *run.Runner {
	r := &run.Runner{Experiment: e.loaded, Workers: options.Workers, Segments: options.Segments, Underway: options.Underway}
	if r.Workers <= 0 {
		r.Workers = runtime.GOMAXPROCS(0)
	}
	if j != nil {
		r.Journal, r.Focus = j, output.Focus(len(e.loaded.Points), len(e.loaded.Variants))
	}
	return r
}

// A runSource hands on the runs from first up to end, by run and then by point.
type runSource func(ctx context.Context, first, end int, consume func(*run.Outcome) error) error

// summarize gathers as many runs as are wanted. The saver may be nil.
func summarize(
	ctx context.Context, outline *load.Outline, options RunOptions, runs runSource, saver *saver,
) (*result.Summary, error) {
	began := time.Now()
	collector, done := judge.NewCollector(outline), 0
	for have, want := 0, outline.Runs; have < want; have, want = want, collector.Wanted() {
		err := runs(ctx, have, want, func(o *run.Outcome) error {
			collector.Add(o)
			done++
			if options.Progress != nil {
				options.Progress(done, want*len(outline.Points))
			}
			return saver.add(o)
		})
		if err != nil {
			return nil, runError(ctx, err)
		}
	}
	if err := external.Finish(ctx); err != nil {
		return nil, err
	}
	s := collector.Summary(options.Shown, slices.Collect(maps.Keys(options.Gates)))
	s.Keys = outline.Keys()
	s.Warnings = append(s.Warnings, judge.Absent(s, options.Shown)...)
	evaluateChecks(s, outline, options)
	if err := saver.save(ctx, s, collector); err != nil {
		return s, err
	}
	return s, saveJUnit(options.JUnit, s.Name, s.Checks, began)
}

// runError says why runs stopped. A player's wrong setting is bad input, though only a session can find it.
func runError(ctx context.Context, err error) error {
	if _, wrong := errors.AsType[browser.SettingError](err); wrong {
		err = &InputError{err}
	}
	return cmp.Or(ctx.Err(), err)
}

func evaluateChecks(s *result.Summary, outline *load.Outline, options RunOptions) {
	s.Checks = judge.Evaluate(outline.Checks, s, options.Strict)
	s.Warnings = slices.DeleteFunc(s.Warnings, judge.IsOfBaseline) // a resumed result may have had another
	if options.Baseline != nil {
		gate := judge.Gate{Tolerance: options.Tolerance, Metrics: options.Gates, Strict: options.Strict}
		comparison := judge.Compare(options.Baseline, s, gate)
		s.Checks = append(s.Checks, judge.AsChecks(comparison)...)
		s.Warnings = append(s.Warnings, comparison.Warnings...)
	}
}
