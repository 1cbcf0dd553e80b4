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

// restates maps a metric to the one whose change it mostly repeats.
var restates = map[string]string{
	"origin_bytes":       "backhaul_bytes",
	"total_origin_bytes": "backhaul_bytes",
	"stall_ratio":        "stall_s",
	"never_started":      "never_started_share",
	"miss_ratio":         "hit_ratio",
	"busy_s":             "fetch_s",
}

// A Finding is a change, with the metrics that moved with it and say the same.
type Finding struct {
	*result.Change
	Also []string
}

// Findings lists what moved in a comparison, each fact once.
func Findings(c *result.Comparison) []Finding {
	return distinctFindings(c, func(change *result.Change) bool { return change.Trend != result.Same })
}

// distinctFindings lists the wanted changes, without those that repeat another.
func distinctFindings(c *result.Comparison, wanted func(*result.Change) bool) []Finding {
	type key struct{ point, group, metric string }
	changes := map[key]*result.Change{}
	for i := range c.Changes {
		if change := &c.Changes[i]; wanted(change) {
			changes[key{change.Point, change.Group, change.Metric}] = change
		}
	}
	var findings []Finding
	also := map[*result.Change][]string{}
	for i := range c.Changes {
		change := &c.Changes[i]
		ofAll := changes[key{change.Point, "", change.Metric}]
		first := changes[key{change.Point, change.Group, restates[change.Metric]}]
		switch {
		case !wanted(change):
		case change != ofAll && ofAll != nil && ofAll.Trend == change.Trend &&
			ofAll.Before == change.Before && ofAll.After == change.After: // the group is everyone
		case first != nil && first.Trend == change.Trend:
			also[first] = append(also[first], change.Metric)
		default:
			findings = append(findings, Finding{Change: change})
		}
	}
	for i := range findings {
		findings[i].Also = also[findings[i].Change]
	}
	return findings
}

func subject(c *result.Change) string {
	if c.Group != "" {
		return c.Metric + " of group " + c.Group + within(c.Point)
	}
	return c.Metric + within(c.Point)
}

// AsChecks turns a comparison into checks: one for each failure, or one that
// says that there is none.
func AsChecks(c *result.Comparison) []result.Check {
	var out []result.Check
	for _, mismatch := range c.Mismatches {
		out = append(out, result.Check{
			Text: "the baseline has the same points and metrics", Verdict: result.NoData, Detail: mismatch,
		})
	}
	for _, f := range Findings(c) {
		if !fails(f.Change) {
			continue
		}
		failed := result.Check{
			Text: subject(f.Change) + " is no worse than the baseline", Interval: &f.Difference, Verdict: result.Broken,
			Detail: describeChange(f.Change),
		}
		if f.Trend == result.Unclear {
			failed.Verdict = result.Undecided
			failed.Detail += "; undecided: " + f.Note
		}
		if len(f.Also) > 0 {
			failed.Detail += "; likewise " + text.List(f.Also, "and")
		}
		out = append(out, failed)
	}
	if len(out) > 0 {
		return out
	}
	return []result.Check{pass(c)}
}

func describeChange(c *result.Change) string {
	scale := metrics.ScaleOf(c.Metric, max(math.Abs(c.Before), math.Abs(c.After)))
	words := fmt.Sprintf("%s became %s, a change of %s",
		scale.Quantity(c.Before), scale.Quantity(c.After), describeInterval(c.Difference, scale))
	if math.Abs(c.After-c.Before-c.Difference.Mean) > 1e-9*(math.Abs(c.Before)+math.Abs(c.After)) {
		words += " in the runs that both have"
	}
	return words
}

// Tolerances says what a comparison allows, as in "a tolerance of 1%".
func Tolerances(c *result.Comparison) string {
	var each []string
	tolerance, alike := c.Tolerance, true
	for _, change := range c.Changes {
		if slices.Contains(lossMetrics, change.Metric) && change.Tolerance == c.Tolerance { // gated unasked
			continue
		}
		alike = alike && (len(each) == 0 || change.Tolerance == tolerance)
		tolerance = change.Tolerance
		if words := text.Percent(tolerance) + " for " + change.Metric; !slices.Contains(each, words) {
			each = append(each, words)
		}
	}
	if alike {
		return "a tolerance of " + text.Percent(tolerance)
	}
	return "tolerances of " + text.List(each, "and")
}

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
	return fmt.Sprintf("the intervals still allow %s to be worse by %s", subject(worst),
		describeLoss(worst, *worst.WorstCase))
}

// worstShare is infinite for a metric that was zero.
func worstShare(c *result.Change) float64 { return *c.WorstCase / math.Abs(c.Before) }

func describeLoss(c *result.Change, loss float64) string {
	if c.Before == 0 {
		return amount(c, loss) + " (from zero)"
	}
	return text.Percent(loss/math.Abs(c.Before)) + " (" + amount(c, loss) + ")"
}

func amount(c *result.Change, v float64) string { return metrics.ScaleOf(c.Metric, v).Quantity(v) }
