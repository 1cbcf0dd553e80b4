package judge

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// A Gate says which changes from a baseline fail a comparison.
type Gate struct {
	Tolerance float64
	// Metrics has the tolerance of each metric to compare. If it is empty, every
	// metric with a better direction is compared.
	Metrics map[string]float64
	// Strict also fails what is not shown to be within its tolerance.
	Strict bool
}

// With fewer runs than this, a test has too little power to excuse a worsening.
const leastRunsToExcuse = 10

type comparer struct {
	result.Comparison
	gate          Gate
	worse, better []float64 // each change's p-values
}

// Compare tests each gated metric, at every point, for having worsened by more
// than a share of its earlier mean. The chance of calling any worse by mistake is
// at most 1 − the later result's confidence.
func Compare(before, after *result.Summary, gate Gate) *result.Comparison {
	c := &comparer{gate: gate, Comparison: result.Comparison{
		Format: result.Format, Paired: before.Seed == after.Seed, Confidence: after.Confidence,
		Tolerance: gate.Tolerance, Strict: gate.Strict, Changes: []result.Change{}, Mismatches: []string{},
		Warnings: otherSettings(before, after),
	}}
	c.points(before, after)
	for _, name := range slices.Sorted(maps.Keys(gate.Metrics)) {
		if !Has(before, name) {
			c.mismatch("the baseline has no %s to gate on%s", name, WhichNeeds(before, name))
		}
	}

	worse, better := Holm(c.worse, 1-c.Confidence), Holm(c.better, 1-c.Confidence)
	c.Passed = len(c.Mismatches) == 0
	for i := range c.Changes {
		change := &c.Changes[i]
		switch {
		case worse[i]:
			change.Trend, change.Note = result.Worse, ""
		case better[i] && change.Trend != result.Unclear:
			change.Trend = result.Better
		case change.Trend == result.Same && meanBeyondTolerance(change):
			change.Note = "its mean is worse by more than the tolerance, but in " +
				text.Count(len(c.Changes), "comparison") + " that may be chance"
		}
		c.Passed = c.Passed && !fails(change)
	}
	return &c.Comparison
}

func fails(c *result.Change) bool { return c.Trend == result.Worse || c.Trend == result.Unclear }

func (c *comparer) points(before, after *result.Summary) {
	earlier := map[string]*result.Point{}
	for i := range before.Points {
		earlier[identity(&before.Points[i])] = &before.Points[i]
	}
	for i := range after.Points {
		p := &after.Points[i]
		label := result.Label(p.Variant, p.Params, after.Sweep)
		old := earlier[identity(p)]
		if old == nil {
			c.mismatch("%s is not in the baseline", pointName(label))
			continue
		}
		delete(earlier, identity(p))
		at := place{point: label, certain: p.Exact || c.Paired && sameRuns(old.Measures, p.Measures)}
		c.measures(at, old.Measures, p.Measures)
		for _, at.group = range slices.Sorted(maps.Keys(old.Groups)) {
			c.measures(at, old.Groups[at.group], p.Groups[at.group])
		}
	}
	for i := range before.Points {
		if p := &before.Points[i]; earlier[identity(p)] != nil {
			c.mismatch("%s is only in the baseline", pointName(result.Label(p.Variant, p.Params, before.Sweep)))
		}
	}
}

// A place is where metrics are compared.
type place struct {
	point, group string
	// certain is whether equal runs prove equal means: nothing is random, or
	// nothing at all has changed.
	certain bool
}

func identity(p *result.Point) string {
	return fmt.Sprintf("%q %#v", p.Variant, map[string]any(p.Params))
}

func pointName(label string) string {
	if label == result.DefaultVariant {
		return "the experiment without variants or sweeps"
	}
	return label
}

func sameRuns(before, after result.Measures) bool {
	for name, was := range before.Samples {
		if d := Mean(Differences(after.Samples[name], was)); d.Mean != 0 || d.Error != 0 {
			return false
		}
	}
	return true
}

func (c *comparer) mismatch(format string, args ...any) {
	c.Mismatches = append(c.Mismatches, fmt.Sprintf(format, args...))
}

// measures passes over metrics that only the later result has, since a newer
// version may add some.
func (c *comparer) measures(at place, before, after result.Measures) {
	var lost []string
	for i := range metrics.All {
		metric := &metrics.All[i]
		tolerance, gated := c.gate.Metrics[metric.Name]
		if len(c.gate.Metrics) == 0 {
			tolerance, gated = c.gate.Tolerance, metric.Better != metrics.Neither
		}
		was, now := before.Samples[metric.Name], after.Samples[metric.Name]
		switch {
		case !gated || Mean(was).N == 0:
		case Mean(now).N == 0:
			lost = append(lost, metric.Name)
		default:
			noStalls := FollowsStalls(metric.Name) && after.Metrics["stalls"].Mean == 0 && !at.certain
			change := result.Change{Point: at.point, Group: at.group, Metric: metric.Name, Tolerance: tolerance}
			c.test(change, was, now, noStalls)
		}
	}
	if len(lost) > 0 {
		subject := "the result"
		if at.group != "" {
			subject = "group " + at.group + within(at.point)
		} else if at.point != result.DefaultVariant {
			subject = at.point
		}
		c.mismatch("%s no longer has %s", subject, text.List(lost, "and"))
	}
}

// test completes and adds a change. Whether it is worse is decided later, along
// with all the others.
func (c *comparer) test(change result.Change, was, now []float64, noStalls bool) {
	change.Before, change.After = Mean(was).Mean, Mean(now).Mean
	difference, wide := c.difference(was, now)
	change.Difference = difference.Interval(c.Confidence)

	loss, limit := difference, wide.High
	if metrics.Named(change.Metric).Better == metrics.Higher {
		loss = difference.Negated()
		if wide.Low != nil {
			limit = new(0 - *wide.Low)
		}
	}
	change.WorstCase = limit
	allowed := change.Tolerance * math.Abs(change.Before)

	change.Trend = result.Unclear
	switch runsForZero := RunsToTrustZero(c.Confidence); {
	case loss.N < leastRunsToExcuse && loss.Mean > allowed:
		change.Note = fmt.Sprintf("with %s, that may or may not be chance; use at least %d",
			text.Count(loss.N, "run"), leastRunsToExcuse)
	case !c.Strict:
		change.Trend = result.Same
	case limit == nil:
		change.Note = "one run cannot show it to be within the tolerance"
	case *limit > allowed:
		change.Note = "it may be worse by " + worstCase(&change) + ", beyond the tolerance of " +
			text.Percent(change.Tolerance)
		if loss.Mean < allowed {
			change.Note += fmt.Sprintf("; about %d runs would tell",
				RunsFor(loss.N, *limit-loss.Mean, allowed-loss.Mean))
		}
	case noStalls && loss.Mean == 0 && loss.N < runsForZero:
		change.Note = fmt.Sprintf("no run stalled, and it takes %d to show that under 1%% would", runsForZero)
	default:
		change.Trend = result.Same
	}
	c.Changes = append(c.Changes, change)
	c.worse = append(c.worse, loss.Above(allowed))
	c.better = append(c.better, loss.Negated().Above(allowed))
}

// difference estimates now − was. Its second result is the interval, widened where
// the runs are rare or skewed.
func (c *comparer) difference(was, now []float64) (Estimate, result.Interval) {
	if paired := NewSample(Differences(now, was)); c.Paired && paired.N > 0 {
		return paired.Estimate, paired.Interval(c.Confidence)
	}
	old, current := NewSample(was), NewSample(now)
	return Welch(current.Estimate, old.Estimate), WidenedWelch(current, old, c.Confidence)
}
