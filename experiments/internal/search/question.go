package search

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/load"
)

// A Question asks for the most extreme value of a key at which every check holds.
type Question struct {
	Key       string
	Low, High string // as an experiment file would have them
	Largest   bool
	// MaxRuns is the most runs at one value. By default it is precision.max_runs, or 1000.
	MaxRuns int
	// Resolution is the share of a value to which it is found. By default it is 1%.
	Resolution float64
}

// ParseQuestion reads KEY=LOW..HIGH.
func ParseQuestion(written string, largest bool) (Question, error) {
	q := Question{Largest: largest}
	key, span, _ := strings.Cut(strings.ReplaceAll(written, `"`, ""), "=")
	low, high, ok := strings.Cut(span, "..")
	q.Key = strings.TrimSpace(key)
	q.Low, q.High = strings.TrimSpace(low), strings.TrimSpace(high)
	if !ok || q.Key == "" || strings.HasPrefix(high, ".") {
		return q, fmt.Errorf("--%s: expected KEY=LOW..HIGH, as in clients.count=1..100, got %q", q.goal(), written)
	}
	if first, _, _ := strings.Cut(q.Key, "."); slices.Contains(config.Keys[load.Settings](), first) {
		return q, fmt.Errorf("--%s: %s is not a key of the world that the runs play, so it cannot be searched",
			q.goal(), q.Key)
	}
	spans, err := load.ParseSpan(q.Low, q.High)
	if err != nil {
		return q, fmt.Errorf("--%s %s: %w", q.goal(), written, err)
	}
	if spans[0].Low >= spans[0].High {
		return q, fmt.Errorf("--%s %s: expected the lower value first", q.goal(), written)
	}
	return q, nil
}

func (q *Question) goal() string {
	if q.Largest {
		return "largest"
	}
	return "smallest"
}

// Setting is what the experiment must be loaded with, after any other.
func (q *Question) Setting() string { return q.Key + "=" + q.Low }

// A FileError is a fault that takes a change to the experiment's file.
type FileError struct{ error }

// Fewer runs than this cannot tell a world with nothing random from a lucky one.
const leastFirstBatch = 10

// New prepares a search of an experiment that was loaded with the question's Setting.
// Any error is a fault in what was asked.
func New(e *load.Experiment, q Question) (*Search, error) {
	s := &Search{Question: q, experiment: e}
	if s.MaxRuns == 0 {
		s.MaxRuns = max(e.Runs, 1000)
		if e.Precision != nil {
			s.MaxRuns = e.MostRuns()
		}
	}
	s.Resolution = cmp.Or(s.Resolution, 0.01)
	switch {
	case s.MaxRuns < leastFirstBatch || s.MaxRuns > 1_000_000:
		return nil, fmt.Errorf("--max-runs: expected from %d to 1000000, got %d", leastFirstBatch, s.MaxRuns)
	case !(s.Resolution >= 1e-9):
		return nil, fmt.Errorf("--resolution: expected a share of at least 1e-9, got %v", s.Resolution)
	}
	if e.LoggedSessions > 1 { // later runs would meet the same sessions again
		s.MaxRuns = min(s.MaxRuns, max(e.MostRuns(), leastFirstBatch))
	}
	s.batches = batches(max(e.Runs, leastFirstBatch), s.MaxRuns)
	for _, step := range []func() error{s.choosePoints, s.chooseScale, s.checkEnds} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// choosePoints leaves out the points that have no check, and variants with a value of
// their own for the key. Those may still serve as the other side of a check.
func (s *Search) choosePoints() error {
	e := s.experiment
	if len(e.Checks) == 0 {
		return FileError{errors.New("the experiment has no [[check]], so there is nothing for a value to meet; " +
			`add one, such as check = [{ metric = "stall_ratio", max = 0.01 }]`)}
	}
	checked := make([]bool, len(e.Points))
	for _, c := range e.Checks {
		if c.Narrows(s.Key) {
			return FileError{fmt.Errorf("a check's where names %s, which is the key to search; remove it there", s.Key)}
		}
		for _, pair := range c.Pairs {
			checked[pair.Point] = true
		}
	}
	for i := range e.Points {
		if p := &e.Points[i]; checked[i] && p.TakesFromFlag(s.Key) {
			s.points = append(s.points, i)
		} else if checked[i] {
			s.warn(fmt.Sprintf("%s is not searched, since it sets %s itself", p.Variant, s.Key))
		}
	}
	if len(s.points) == 0 {
		return FileError{fmt.Errorf("every variant that has a check sets %s itself, or a key that replaces it", s.Key)}
	}
	return nil
}

// chooseScale asks the key which reading of the range it takes, and whether it takes fractions.
func (s *Search) chooseScale() error {
	spans, err := load.ParseSpan(s.Low, s.High)
	takes := func(value string) bool {
		_, err = s.experiment.Narrow(s.points[0], s.Key, value)
		return err == nil
	}
	i := slices.IndexFunc(spans, func(span load.Span) bool { return takes(span.Write(span.Low)) })
	if i < 0 {
		return err
	}
	s.span = spans[i]
	low, high := s.span.Low, s.span.High
	whole := low == math.Trunc(low) && high == math.Trunc(high) && !takes(s.span.Write(low+0.5))
	s.scale = scale{low: low, high: high, whole: whole, resolution: s.Resolution}
	return nil
}

// checkEnds refuses a range with an end that the key does not take, and a key that has no effect.
func (s *Search) checkEnds() error {
	starts := func(prefix string) func(string) bool {
		return func(warning string) bool { return strings.HasPrefix(warning, prefix) }
	}
	if s.Key == "clients.count" && len(s.experiment.Points[s.points[0]].World.Clients.Written) > 0 {
		return errors.New("the groups make up clients.count; search the count of one, as in clients.group.0.count")
	}
	if i := slices.IndexFunc(s.experiment.Warnings, starts("--set "+s.Key+" has no effect")); i >= 0 {
		return errors.New(strings.TrimPrefix(s.experiment.Warnings[i], "--set "))
	}
	var reasons []string
	for _, point := range s.points {
		for _, value := range []float64{s.span.Low, s.span.High} {
			e, err := s.experiment.Narrow(point, s.Key, s.span.Write(value))
			if err != nil {
				return err
			}
			if i := slices.IndexFunc(e.Warnings, starts(s.Key+": it has no effect")); i >= 0 {
				reasons = append(reasons, e.Warnings[i])
			}
		}
	}
	if len(reasons) == 2*len(s.points) {
		return errors.New(reasons[0])
	}
	return nil
}
