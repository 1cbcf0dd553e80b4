package judge

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// pass is the check of a comparison without a failure. It says what the runs could have missed.
func pass(c *result.Comparison) result.Check {
	out := result.Check{Text: "no metric is worse than the baseline", Passed: true, Verdict: result.Holds}
	out.Detail = fmt.Sprintf("%s, with %s; ", text.Count(len(c.Changes), "comparison"), Tolerances(c))
	if worsened := worsenedMeans(c); len(worsened) > 0 {
		out.Text = "no metric is shown to be worse than the baseline"
		out.Detail += describeWorsened(worsened)
	} else {
		out.Detail += couldHaveMissed(c)
	}
	return out
}

// meanLoss is how much worse a metric's mean has become. It is negative for a gain.
func meanLoss(c *result.Change) float64 {
	if metrics.Named(c.Metric).Better == metrics.Higher {
		return -c.Difference.Mean
	}
	return c.Difference.Mean
}

func meanBeyondTolerance(c *result.Change) bool { return meanLoss(c) > c.Tolerance*math.Abs(c.Before) }

// worsenedMeans lists the changes whose mean is worse by more than the tolerance. Those whose own interval
// leaves out zero come first.
func worsenedMeans(c *result.Comparison) []*result.Change {
	var significant, rest []*result.Change
	for _, f := range distinctFindings(c, meanBeyondTolerance) {
		if HoldsZero(f.Difference) {
			rest = append(rest, f.Change)
		} else {
			significant = append(significant, f.Change)
		}
	}
	return slices.Concat(significant, rest)
}

func describeWorsened(changes []*result.Change) string {
	const mostNamed = 5
	var each []string
	for _, c := range changes[:min(mostNamed, len(changes))] {
		scale := metrics.ScaleOf(c.Metric, max(math.Abs(c.Before), math.Abs(c.After)))
		each = append(each, fmt.Sprintf("%s from %s to %s", subject(c), scale.Number(c.Before), scale.Quantity(c.After)))
	}
	if len(changes) > mostNamed {
		each = append(each, fmt.Sprintf("%d more", len(changes)-mostNamed))
	}
	return "but the mean is worse by more than that for " + text.List(each, "and") +
		"; to tell that from chance, add runs on both sides, or --gate fewer metrics"
}

// couldHaveMissed names the largest worsening that the intervals allow. It passes over metrics whose mean improved,
// if any other could be worse.
func couldHaveMissed(c *result.Comparison) string {
	var improved, others []*result.Change
	for i := range c.Changes {
		switch change := &c.Changes[i]; {
		case change.WorstCase == nil:
			return "one run has no interval, so a worsening of any size could have been missed"
		case *change.WorstCase <= 0:
		case meanLoss(change) < 0:
			improved = append(improved, change)
		default:
			others = append(others, change)
		}
	}
	switch {
	case len(others) > 0:
		return stillAllowed(others)
	case len(improved) > 0:
		return stillAllowed(improved) + ", though its mean improved"
	}
	return "the intervals allow no worsening"
}

func stillAllowed(changes []*result.Change) string {
	worst := slices.MaxFunc(changes, func(a, b *result.Change) int { return cmp.Compare(worstShare(a), worstShare(b)) })
	return fmt.Sprintf("the intervals still allow %s to be worse by %s", subject(worst), worstCase(worst))
}

// worstShare is infinite for a metric that was zero.
func worstShare(c *result.Change) float64 { return *c.WorstCase / math.Abs(c.Before) }

func worstCase(c *result.Change) string {
	amount := metrics.ScaleOf(c.Metric, *c.WorstCase).Quantity(*c.WorstCase)
	if c.Before == 0 {
		return amount + " (from zero)"
	}
	return text.Percent(worstShare(c)) + " (" + amount + ")"
}
