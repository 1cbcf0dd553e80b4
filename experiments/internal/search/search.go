// Package search finds the largest or smallest value of one key at which an
// experiment's checks hold. docs/search.md describes the method.
package search

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// A Search is ready to run, once.
type Search struct {
	Question
	Workers int
	// These may be nil. The journal's points are those of Outline.
	Journal  run.Journal
	Progress func(done, total int)
	Note     func(sentence string)

	experiment *load.Experiment
	points     []int // of the experiment, to search at
	span       load.Span
	scale      scale
	batches    []int
	played     int
	warnings   []string
}

// Run searches at every point.
func (s *Search) Run(ctx context.Context) (*result.Search, error) {
	e := s.experiment
	out := &result.Search{
		Format: result.Format, Name: e.Name, Key: s.Key, Goal: s.goal(), Unit: s.span.Unit, Low: s.span.Low,
		High: s.span.High,
		Seed: e.Seed, Confidence: e.Confidence, MaxRuns: s.MaxRuns,
		Sweep: slices.DeleteFunc(append([]string{}, e.Axes...), func(axis string) bool { return axis == s.Key }),
	}
	for _, point := range s.points {
		p, err := s.searchAt(ctx, point, out.Sweep)
		if err != nil {
			return nil, err
		}
		out.Points = append(out.Points, p)
	}
	out.Warnings = append([]string{}, s.warnings...)
	return out, nil
}

func (s *Search) searchAt(ctx context.Context, point int, sweep []string) (result.SearchPoint, error) {
	where := ""
	if p := &s.experiment.Points[point]; len(s.experiment.Points) > 1 {
		where = result.Label(p.Variant, p.Params, sweep) + ": "
	}
	var trials []*trial // in the order of trying
	b := bisection{scale: s.scale, direction: -1}
	if s.Largest {
		b.direction = 1
	}
	b.addRuns = func(c *candidate) (err error) {
		if c.order == len(trials) {
			t, err := s.newTrial(point, c)
			if err != nil {
				return err
			}
			trials = append(trials, t)
		}
		t := trials[c.order]
		if c.outcome, err = s.addRuns(ctx, t); err != nil {
			return err
		}
		if settled := c.verdict != result.Undecided || c.provisional || c.final; settled && s.Note != nil {
			s.Note(fmt.Sprintf("%s%s = %s %s after %s", where, s.Key, t.Setting, c.outcome, text.Count(t.Runs, "run")))
		}
		return nil
	}
	if err := b.run(); err != nil {
		return result.SearchPoint{}, err
	}
	p := answer(&b, trials)
	s.warnAbout(&p, trials, where)
	return p, nil
}

func (o outcome) String() string {
	switch {
	case o.provisional:
		return "seems to hold"
	case o.verdict == result.Holds:
		return "holds"
	case o.verdict == result.Broken:
		return "fails"
	}
	return "is undecided"
}

func (s *Search) newTrial(point int, c *candidate) (*trial, error) {
	t := &trial{Trial: result.Trial{Value: c.value, Setting: s.span.Write(c.value)}}
	e, err := s.experiment.Narrow(point, s.Key, t.Setting)
	if err != nil {
		return nil, fmt.Errorf("with %s = %s: %w", s.Key, t.Setting, err)
	}
	e.Precision = nil // the search decides on the runs
	t.experiment, t.collector = e, judge.NewCollector(e.Outline())
	t.runner = &run.Runner{Experiment: e, Workers: s.Workers}
	if s.Journal != nil {
		t.runner.Journal = s.journalFor(point, c.order, e)
	}
	return t, nil
}

func answer(b *bisection, trials []*trial) result.SearchPoint {
	e := trials[0].experiment
	p := result.SearchPoint{
		Variant: e.Points[0].Variant, Params: e.Points[0].Params, Undecided: []float64{}, Monotonic: true,
	}
	for i, c := range e.Checks {
		if len(c.Pairs) > 0 {
			p.Bounds = append(p.Bounds, result.Bound{
				Check: i, Text: judge.Describe(&c, result.DefaultVariant),
				Metric: c.Metric, Versus: c.Versus, Relative: c.Relative, Min: c.Min, Max: c.Max,
			})
		}
	}
	holds, fails := b.bracket()
	for i, c := range b.tried {
		p.Trials = append(p.Trials, trials[c.order].Trial)
		p.Runs += trials[c.order].Runs * len(e.Points)
		switch {
		case i == holds:
			p.Value = &c.value
		case i == fails:
			p.FailsAt = &c.value
		case i < holds && c.verdict == result.Broken:
			p.Monotonic = false
		}
	}
	if fails > holds+1 {
		p.Undecided = []float64{b.tried[holds+1].value, b.tried[fails-1].value}
		slices.Sort(p.Undecided)
	}
	if b.direction < 0 {
		slices.Reverse(p.Trials)
	}
	return p
}

func (s *Search) warn(warning string) {
	if !slices.Contains(s.warnings, warning) {
		s.warnings = append(s.warnings, warning)
	}
}

// A search always tries the same values in the same order, so its journal needs no
// values: it has a point for each variant, at each turn, at each point that is searched.

// Outline describes the search to its journal. The text ends with the question.
func (s *Search) Outline() *load.Outline {
	whole := s.experiment.Outline()
	o := *whole
	o.Text += fmt.Sprintf("\n# search = --%s %s=%s..%s --max-runs %d --resolution %v\n",
		s.goal(), s.Key, s.Low, s.High, s.MaxRuns, s.Resolution)
	o.Runs, o.MostRuns = s.batches[0], s.MaxRuns
	o.Checks, o.Points = nil, nil
	for _, point := range s.points {
		first := point - point%len(o.Variants)
		o.Points = append(o.Points, slices.Repeat(whole.Points[first:first+len(o.Variants)], s.scale.mostValues())...)
	}
	return &o
}

// A trialJournal is one trial's part of the journal.
type trialJournal struct {
	whole  run.Journal
	points []int // of the whole, for each of the trial's
}

func (s *Search) journalFor(point, turn int, e *load.Experiment) run.Journal {
	variants := s.experiment.Variants
	first := (slices.Index(s.points, point)*s.scale.mostValues() + turn) * len(variants)
	j := trialJournal{whole: s.Journal}
	for _, variant := range e.Variants {
		j.points = append(j.points, first+slices.Index(variants, variant))
	}
	return j
}

func (trialJournal) Takes(_, _ int) bool { return true }

func (j trialJournal) Find(point, run int) (*run.Outcome, error) {
	o, err := j.whole.Find(j.points[point], run)
	if o != nil {
		o.Point = point
	}
	return o, err
}

func (j trialJournal) Save(o *run.Outcome) error {
	saved := withOneSession(o)
	saved.Point = j.points[o.Point]
	return j.whole.Save(saved)
}

// warnAbout says what a reader of one point's answer should know. where names the point.
func (s *Search) warnAbout(p *result.SearchPoint, trials []*trial, where string) {
	warnf := func(format string, args ...any) { s.warn(where + fmt.Sprintf(format, args...)) }
	safest, boldest := &p.Trials[0], &p.Trials[len(p.Trials)-1]
	other := "smallest"
	if !s.Largest {
		safest, boldest = boldest, safest
		other = "largest"
	}
	best := p.Trial(p.Value)
	switch {
	case best == nil:
		failed := safest.Checks[slices.IndexFunc(safest.Checks, func(c result.Check) bool { return !c.Passed })]
		warnf("no value is shown to hold; at %s, %s: %s", safest.Setting, failed.Text, failed.Detail)
	case !p.Monotonic:
		advice := "do not take the values between to hold"
		if best == boldest && safest.Verdict == result.Broken {
			advice = "did you mean --" + other + "?"
		}
		warnf("the outcome is not monotonic: %s holds, but not %s; %s",
			best.Setting, text.List(s.failingBefore(p), "or"), advice)
	case best == boldest:
		warnf("the checks still hold at %s, the end of the range; widen it to find their limit", best.Setting)
	}
	// Without an answer, the runs at the safest value are the ones that may say why.
	reported := cmp.Or(best, safest)
	t := trials[slices.IndexFunc(trials, func(t *trial) bool { return t.Value == reported.Value })]
	if t.unproven {
		warnf("%s holds on runs with few events or none, and it takes %d to show that under 1%% would differ; "+
			"raise --max-runs",
			reported.Setting, judge.RunsToTrustZero(s.experiment.Confidence))
	}
	for _, warning := range t.warnings {
		if slices.Contains(s.experiment.Warnings, warning) {
			s.warn(warning)
		} else if !slices.Contains(t.experiment.Warnings, warning) || !strings.Contains(warning, "no effect") {
			warnf("at %s, %s", reported.Setting, warning)
		}
	}
}

// failingBefore lists the values that fail, though they are less extreme than the answer.
func (s *Search) failingBefore(p *result.SearchPoint) []string {
	var settings []string
	for _, t := range p.Trials {
		if t.Verdict == result.Broken && (t.Value < *p.Value) == s.Largest {
			settings = append(settings, t.Setting)
		}
	}
	return settings
}
