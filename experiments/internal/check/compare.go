package check

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/stats"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

type comparer struct {
	result.Comparison
	worse, better []float64 // each change's p-values
}

// Compare tests every metric that has a better direction, at every point, for
// having worsened by more than a share of its earlier mean. The chance of any
// false alarm is at most 1 − the later result's confidence.
func Compare(before, after *result.Summary, tolerance float64) *result.Comparison {
	c := &comparer{Comparison: result.Comparison{
		Format: result.Format, Paired: before.Seed == after.Seed, Confidence: after.Confidence, Tolerance: tolerance,
		Changes: []result.Change{}, Mismatches: []string{},
	}}
	earlier := map[string]*result.Point{}
	for i := range before.Points {
		earlier[identity(&before.Points[i])] = &before.Points[i]
	}
	for i := range after.Points {
		p := &after.Points[i]
		label := result.Label(p.Variant, p.Params, after.Sweep)
		old := earlier[identity(p)]
		if old == nil {
			c.mismatch("%s is not in the baseline", label)
			continue
		}
		delete(earlier, identity(p))
		c.measures(label, "", old.Measures, p.Measures)
		for _, group := range slices.Sorted(maps.Keys(old.Groups)) {
			c.measures(label, group, old.Groups[group], p.Groups[group])
		}
	}
	for i := range before.Points {
		if p := &before.Points[i]; earlier[identity(p)] != nil {
			c.mismatch("%s is only in the baseline", result.Label(p.Variant, p.Params, before.Sweep))
		}
	}

	worse, better := stats.Holm(c.worse, 1-c.Confidence), stats.Holm(c.better, 1-c.Confidence)
	c.Passed = len(c.Mismatches) == 0
	for i := range c.Changes {
		change := &c.Changes[i]
		if worse[i] {
			change.Trend = result.Worse
		} else if better[i] {
			change.Trend = result.Better
		}
		c.Passed = c.Passed && change.Trend != result.Worse && change.Trend != result.Unclear
	}
	return &c.Comparison
}

func identity(p *result.Point) string {
	return fmt.Sprintf("%q %#v", p.Variant, map[string]any(p.Params))
}

func (c *comparer) mismatch(format string, args ...any) {
	c.Mismatches = append(c.Mismatches, fmt.Sprintf(format, args...))
}

// measures passes over metrics that only the later result has, since a newer
// version may add some.
func (c *comparer) measures(point, group string, before, after result.Measures) {
	var lost []string
	for i := range metrics.All {
		metric := &metrics.All[i]
		was, now := before.Samples[metric.Name], after.Samples[metric.Name]
		old, current := stats.Mean(was), stats.Mean(now)
		if old.N == 0 || metric.Better == metrics.Neither {
			continue
		}
		if current.N == 0 {
			lost = append(lost, metric.Name)
			continue
		}
		difference := stats.Welch(current, old)
		if paired := stats.Mean(stats.Differences(now, was)); c.Paired && paired.N > 0 {
			difference = paired
		}
		change := result.Change{
			Point: point, Group: group, Metric: metric.Name, Before: old.Mean, After: current.Mean,
			Difference: difference.Interval(c.Confidence), Trend: result.Same,
		}
		gain, allowed := difference, c.Tolerance*math.Abs(old.Mean)
		if metric.Better == metrics.Lower {
			gain = gain.Negated()
		}
		if gain.Freedom == 0 && gain.Mean < -allowed {
			change.Trend = result.Unclear
		}
		c.Changes = append(c.Changes, change)
		c.worse, c.better = append(c.worse, gain.Negated().Above(allowed)), append(c.better, gain.Above(allowed))
	}
	if len(lost) > 0 {
		c.mismatch("%s no longer has %s", subject(point, group), text.List(lost, "and"))
	}
}

func subject(point, group string) string {
	if group != "" {
		return "group " + group + " of " + point
	}
	return point
}

// AsChecks turns a comparison into checks: one for each failure, or one that
// says that there is none.
func AsChecks(c *result.Comparison) []result.Check {
	var out []result.Check
	for _, mismatch := range c.Mismatches {
		out = append(out, result.Check{Text: "the baseline has the same points and metrics", Verdict: result.NoData, Detail: mismatch})
	}
	for _, change := range c.Changes {
		failed := result.Check{
			Text:     fmt.Sprintf("%s in %s is no worse than the baseline", change.Metric, subject(change.Point, change.Group)),
			Detail:   fmt.Sprintf("%s became %s, a change of %s", text.Number(change.Before), text.Number(change.After), Describe(change.Difference)),
			Interval: &change.Difference, Verdict: result.Broken,
		}
		switch change.Trend {
		case result.Worse:
			out = append(out, failed)
		case result.Unclear:
			failed.Verdict, failed.Detail = result.Undecided, failed.Detail+"; the runs are too few to tell"
			out = append(out, failed)
		}
	}
	if len(out) == 0 {
		out = append(out, result.Check{
			Text: "no metric is worse than the baseline", Passed: true, Verdict: result.Holds,
			Detail: fmt.Sprintf("%s, with a tolerance of %s", text.Count(len(c.Changes), "comparison"), text.Percent(c.Tolerance)),
		})
	}
	return out
}
