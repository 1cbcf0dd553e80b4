package judge

import (
	"fmt"
	"math"
	"slices"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// restates maps a metric to the one whose change it mostly repeats.
var restates = map[string]string{
	"origin_bytes":        "backhaul_bytes",
	"total_origin_bytes":  "backhaul_bytes",
	"stall_ratio":         "stall_s",
	"never_started_share": "never_started",
	"miss_ratio":          "hit_ratio",
	"busy_s":              "fetch_s",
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
			failed.Detail += "; unclear: " + f.Note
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
	for i, change := range c.Changes {
		alike = alike && (i == 0 || change.Tolerance == tolerance)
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
