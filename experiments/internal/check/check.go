// Package check decides whether results keep their bounds, and whether they
// have got worse than a baseline.
package check

import (
	"fmt"
	"math"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/stats"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Evaluate decides each check at each of its points.
func Evaluate(checks []load.Check, s *result.Summary) []result.Check {
	out := []result.Check{}
	for i := range checks {
		for _, pair := range checks[i].Pairs {
			out = append(out, evaluate(&checks[i], pair, s))
		}
	}
	return out
}

func measuresOf(p *result.Point, group string) result.Measures {
	if group != "" {
		return p.Groups[group]
	}
	return p.Measures
}

// Samples returns a selection's value in each run, and the other variant's, if
// there is one.
func Samples(c *load.Selection, pair load.Pair, s *result.Summary) (own, other []float64) {
	own = measuresOf(&s.Points[pair.Point], c.Group).Samples[c.Metric]
	if pair.Versus >= 0 {
		other = measuresOf(&s.Points[pair.Versus], c.Group).Samples[c.Metric]
	}
	return own, other
}

// estimate returns what a selection picks at a point, or why there is nothing.
func estimate(c *load.Selection, pair load.Pair, s *result.Summary) (e result.Estimate, missing string) {
	if pair.Versus < 0 {
		if e, ok := measuresOf(&s.Points[pair.Point], c.Group).Metrics[c.Metric]; ok {
			return e, ""
		}
		return e, "no run has the metric"
	}
	own, other := Samples(c, pair, s)
	differences := stats.Differences(own, other)
	mean := stats.Mean(differences)
	if mean.N == 0 {
		return e, "no run has the metric in both variants"
	}
	e.Interval = mean.Interval(s.Confidence)
	if flaw, runs := stats.Doubt(differences); flaw == stats.Rare || flaw == stats.Skewed {
		e.Note = fmt.Sprintf("the difference is too rare or skewed for its interval; about %d runs would do", runs)
	}
	if c.Relative {
		var ok bool
		if e.Interval, ok = stats.Ratio(differences, other, s.Confidence); !ok {
			return e, c.Versus + " has a mean of zero, of which there is no share"
		}
	}
	return e, ""
}

func evaluate(c *load.Check, pair load.Pair, s *result.Summary) result.Check {
	out := result.Check{Text: describe(c, &s.Points[pair.Point], s.Sweep), Verdict: result.Undecided}
	e, missing := estimate(&c.Selection, pair, s)
	if missing != "" {
		out.Verdict, out.Detail = result.NoData, missing
		return out
	}
	out.Interval = &e.Interval
	low, high, runs := math.Inf(-1), math.Inf(1), s.Points[pair.Point].Runs
	if c.Min != nil {
		low = *c.Min
	}
	if c.Max != nil {
		high = *c.Max
	}
	switch out.Detail = Describe(e.Interval); {
	case e.Low == nil:
		out.Detail += "; the runs are too few to give an interval"
	case *e.Low >= low && *e.High <= high:
		out.Verdict, out.Passed = result.Holds, true
	case *e.High < low || *e.Low > high:
		out.Verdict = result.Broken
		out.Detail += " is outside the bounds, so the bound is broken"
	default:
		out.Detail += " crosses a bound, so the runs are too few to tell" + advice(e, low, high, runs, s.Confidence)
	}
	if e.Note != "" {
		out.Detail += "; " + e.Note
	}
	return out
}

func advice(e result.Estimate, low, high float64, runs int, confidence float64) string {
	margin := min(math.Abs(e.Mean-low), math.Abs(high-e.Mean))
	switch {
	case margin == 0:
		return "; the mean lies on the bound"
	case e.Mean == 0 && *e.Low == 0 && *e.High > high: // the bound on an event that no run showed
		return fmt.Sprintf("; %d runs like these would do", stats.RunsToExclude(margin, confidence))
	case e.Mean < low || e.Mean > high:
		return fmt.Sprintf("; the mean is outside, and about %d runs would settle it", stats.RunsFor(runs, (*e.High-*e.Low)/2, margin))
	}
	return fmt.Sprintf("; about %d runs would do", stats.RunsFor(runs, (*e.High-*e.Low)/2, margin))
}

// Describe writes a mean with its interval.
func Describe(i result.Interval) string {
	if i.Low == nil {
		return text.Number(i.Mean)
	}
	return fmt.Sprintf("%s [%s, %s]", text.Number(i.Mean), text.Number(*i.Low), text.Number(*i.High))
}

func describe(c *load.Check, p *result.Point, sweep []string) string {
	what := c.Metric
	if c.Group != "" {
		what += " of group " + c.Group
	}
	if label := result.Label(p.Variant, p.Params, sweep); label != result.DefaultVariant {
		what += " in " + label
	}
	if c.Relative {
		what += ", relative to " + c.Versus + ","
	} else if c.Versus != "" {
		what += ", less that in " + c.Versus + ","
	}
	switch {
	case c.Max == nil:
		what += fmt.Sprintf(" is at least %v", *c.Min)
	case c.Min == nil:
		what += fmt.Sprintf(" is at most %v", *c.Max)
	default:
		what += fmt.Sprintf(" is from %v to %v", *c.Min, *c.Max)
	}
	if c.Name != "" {
		return c.Name + ": " + what
	}
	return what
}
