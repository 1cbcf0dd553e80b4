package search

import (
	"context"
	"fmt"
	"slices"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
)

// A trial is the runs of one point at one value.
type trial struct {
	result.Trial
	experiment *load.Experiment
	runner     *run.Runner
	collector  *judge.Collector
	warnings   []string
	unproven   bool // it holds on too few runs with an event, and can have no more
}

// batches lists the numbers of runs after which a value is judged. They double.
func batches(first, most int) []int {
	sizes := []int{min(first, most)}
	for last := sizes[0]; last < most; last = sizes[len(sizes)-1] {
		if 3*last > most { // rather than end on a small batch
			return append(sizes, most)
		}
		sizes = append(sizes, 2*last)
	}
	return sizes
}

// confidenceAt is the level of the intervals that judge a value after some runs.
//
// A value either holds or does not, so it can only be misjudged by one end of an
// interval. The risk of that is divided among all the values that may be tried and the
// checks. Of a value's share, half goes to its last batch and half to the others.
func (s *Search) confidenceAt(runs, checks int) float64 {
	risk := (1 - s.experiment.Confidence) / float64(s.scale.mostValues()*checks)
	switch earlier := len(s.batches) - 1; {
	case earlier == 0:
	case runs == s.MaxRuns:
		risk /= 2
	default:
		risk /= float64(2 * earlier)
	}
	return 1 - 2*min(risk, 0.25)
}

// addRuns plays a trial's next batch, and judges it.
func (s *Search) addRuns(ctx context.Context, t *trial) (outcome, error) {
	end := s.batches[slices.Index(s.batches, t.Runs)+1]
	total := s.played + (end-t.Runs)*len(t.experiment.Points)
	err := t.runner.Run(ctx, t.Runs, end, func(o *run.Outcome) error {
		t.collector.Add(withOneSession(o))
		s.played++
		if s.Progress != nil {
			s.Progress(s.played, total)
		}
		return nil
	})
	if err != nil {
		return outcome{}, fmt.Errorf("with %s = %s, %w", s.Key, t.Setting, err)
	}
	t.Runs = end
	return s.evaluate(t), nil
}

// withOneSession drops the other sessions of a run. They only serve percentiles, which
// a search does not report, and would fill its memory and its journal.
func withOneSession(o *run.Outcome) *run.Outcome {
	small := *o
	small.Sessions = o.Sessions[:min(1, len(o.Sessions))]
	small.Dropped += len(o.Sessions) - len(small.Sessions)
	return &small
}

func (s *Search) evaluate(t *trial) outcome {
	checks := applicable(t.experiment)
	var names []string
	for _, c := range checks {
		names = append(names, c.Metric)
	}
	found := t.collector.Summary(names, nil)
	t.warnings = found.Warnings
	standard := judge.Standard{Confidence: s.confidenceAt(t.Runs, len(checks))}

	o := outcome{verdict: result.Holds, promising: true, final: t.Runs == s.MaxRuns}
	seemsToHold, fewEvents := true, false
	t.Checks = nil
	for _, c := range checks {
		decided := judge.Decide(c, c.Pairs[0], t.experiment.Checks, found, standard)
		loss := judge.UnboundedLoss(c, c.Pairs[0], t.experiment.Checks, found)
		t.Checks = append(t.Checks, decided)
		if decided.Verdict == result.Broken || decided.Verdict == result.NoData ||
			loss != nil && loss.Shown(standard.Confidence) {
			o.verdict = result.Broken
		} else if decided.Verdict == result.Undecided && o.verdict == result.Holds {
			o.verdict = result.Undecided
		}
		within := decided.Interval != nil && loss == nil &&
			(c.Min == nil || decided.Mean >= *c.Min) && (c.Max == nil || decided.Mean <= *c.Max)
		constant, skewed := shapeOf(c, found)
		o.promising = o.promising && within
		seemsToHold = seemsToHold && (decided.Passed || constant && within)
		fewEvents = fewEvents || constant || skewed
	}

	// No interval allows for events that the runs have hardly met.
	tooSoon := fewEvents && t.Runs < judge.RunsToTrustZero(s.experiment.Confidence)
	if seemsToHold && !o.final && (tooSoon || o.verdict != result.Holds) {
		o.provisional = true
	}
	t.unproven = o.verdict == result.Holds && tooSoon && o.final
	t.Verdict = o.verdict
	return o
}

// shapeOf says whether what a check bounds is the same in every run of a random world,
// and whether it is rare or skewed.
func shapeOf(c *load.Check, s *result.Summary) (constant, skewed bool) {
	pair := c.Pairs[0]
	own, other := judge.Samples(&c.Selection, pair, s)
	exact := s.Points[pair.Point].Exact
	sample := judge.ForMetric(c.Metric, own, exact)
	if pair.Versus >= 0 {
		sample = judge.NewSample(judge.Differences(own, other))
		exact = exact && s.Points[pair.Versus].Exact
	}
	return !exact && sample.Error == 0, sample.Widened()
}

// applicable lists the checks of an experiment that was narrowed to one point.
func applicable(e *load.Experiment) []*load.Check {
	var checks []*load.Check
	for i := range e.Checks {
		if len(e.Checks[i].Pairs) > 0 {
			checks = append(checks, &e.Checks[i])
		}
	}
	return checks
}
