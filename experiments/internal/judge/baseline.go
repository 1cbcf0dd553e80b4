package judge

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// A Gate says which changes from a baseline fail a comparison.
type Gate struct {
	Tolerance float64
	// Metrics has the tolerance of each metric to compare. If it is empty, every metric with a better direction
	// is compared. The shares of sessions that were lost always are.
	Metrics map[string]float64
	// Strict also fails what is not shown to be within its tolerance.
	Strict bool
}

// watchedMetrics are those in which a comparison must by default rule out a loss that matters.
var watchedMetrics = []string{
	"bitrate_kbps", "backhaul_bytes", "total_origin_bytes", "uplink_bytes", "mos", "startup_s", "stall_s", "latency_s",
}

// ofFetches are metrics that have no value if the edges fetch nothing, which is no loss.
var ofFetches = []string{"backhaul_kbps", "parent_hit_ratio", "prefetch_waste_ratio"}

// lossThatMatters is the worsening, in a metric's unit, that the runs must rule out.
func lossThatMatters(metric string, before float64) float64 {
	tenth := 0.1 * math.Abs(before)
	switch {
	case metric == "startup_s", metric == "stall_s", metric == "latency_s":
		return 0.5
	case strings.HasPrefix(metric, "mos"):
		return 0.2
	case strings.HasSuffix(metric, "_share"):
		return max(negligibleLoss, tenth)
	}
	return tenth
}

// With fewer runs than this, seeing no stall says too little about how long they last on average.
const leastRunsWithoutStalls = 10

type comparer struct {
	result.Comparison
	gate          Gate
	worse, better []float64 // each change's p-values
}

// Compare asks two things of each gated metric, at every point.
//
// Is it shown to be worse by more than its tolerance? The chance of calling any metric worse by mistake is at most
// 1 − the later result's confidence.
//
// If it is one that people watch, is a loss that matters ruled out? This is a test of non-inferiority. Every one of
// them must succeed for the comparison to pass, so they need no correction for their number.
func Compare(before, after *result.Summary, gate Gate) *result.Comparison {
	c := &comparer{gate: gate, Comparison: result.Comparison{
		Format: result.Format, Paired: before.Seed == after.Seed, Confidence: after.Confidence,
		Tolerance: gate.Tolerance, Strict: gate.Strict, Changes: []result.Change{}, Mismatches: []string{},
		Warnings: slices.Concat(otherDefaults(before, after), otherSettings(before, after)),
	}}
	c.points(before, after)
	for _, name := range slices.Sorted(maps.Keys(gate.Metrics)) {
		takenForZero := slices.Contains(lossMetrics, name) && Has(before, ofEverySession)
		if !Has(before, name) && !takenForZero {
			c.mismatch("the baseline has no %s to gate on%s", name, whichNeeds(before, name))
		}
	}

	worse, better := holm(c.worse, 1-c.Confidence), holm(c.better, 1-c.Confidence)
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
		at := place{point: label, certain: old.Exact && p.Exact || c.Paired && sameRuns(old.Measures, p.Measures)}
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
	fetchedNothing := Mean(after.Samples["backhaul_bytes"]).Mean == 0
	for i := range metrics.All {
		metric := &metrics.All[i]
		tolerance, named := c.gate.Metrics[metric.Name]
		if !named {
			tolerance = c.gate.Tolerance
		}
		isLoss := slices.Contains(lossMetrics, metric.Name)
		gated := named || isLoss || len(c.gate.Metrics) == 0 && metric.Better != metrics.Neither
		was, now := samplesOf(before, metric.Name), samplesOf(after, metric.Name)
		switch {
		case !gated || Mean(was).N == 0:
		case slices.Contains(ofFetches, metric.Name) && Mean(now).N == 0 && fetchedNothing:
		case Mean(now).N == 0:
			lost = append(lost, metric.Name)
		default:
			noStalls := followsStalls(metric.Name) && Mean(after.Samples["stall_s"]).Mean == 0
			change := result.Change{Point: at.point, Group: at.group, Metric: metric.Name, Tolerance: tolerance}
			change.Before, change.After = Mean(was).Mean, Mean(now).Mean
			if allowed := tolerance * math.Abs(change.Before); c.Strict {
				change.Margin = &allowed
			} else if named || isLoss || slices.Contains(watchedMetrics, metric.Name) {
				change.Margin = new(max(allowed, lossThatMatters(metric.Name, change.Before)))
			}
			c.test(change, was, now, at.certain, noStalls)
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

// samplesOf returns a metric's value in each run. A result with sessions that has no share of lost ones, as those of
// older releases may not, is taken to have lost none.
func samplesOf(m result.Measures, metric string) []float64 {
	if m.Samples[metric] == nil && slices.Contains(lossMetrics, metric) {
		return make([]float64, len(m.Samples[ofEverySession]))
	}
	return m.Samples[metric]
}

// test completes and adds a change. Whether it is worse is decided later, along
// with all the others.
func (c *comparer) test(change result.Change, was, now []float64, certain, noStalls bool) {
	loss, interval := c.difference(was, now, c.Confidence)
	change.Difference = interval
	worstOf := func(i result.Interval) *float64 { return i.High }
	if metrics.Named(change.Metric).Better == metrics.Higher {
		loss = loss.negated()
		worstOf = func(i result.Interval) *float64 { return negatedLimit(i.Low) }
	}
	change.WorstCase = worstOf(interval)
	limit := change.WorstCase
	if change.Margin != nil && !c.Strict {
		// A loss can only be missed on one side, so that side gets all of the risk.
		_, oneSided := c.difference(was, now, 2*c.Confidence-1)
		limit = worstOf(oneSided)
	}
	allowed := change.Tolerance * math.Abs(change.Before)
	runsForNoStalls := leastRunsWithoutStalls
	if c.Strict {
		runsForNoStalls = RunsToTrustZero(c.Confidence)
	}

	change.Trend = result.Unclear
	switch margin := change.Margin; {
	case margin == nil, certain && loss.Mean == 0:
		change.Trend = result.Same
	case limit == nil:
		change.Note = fmt.Sprintf("one run rules nothing out; use at least %d runs on both sides", leastRunsWithoutStalls)
	case *limit > *margin:
		// More runs tell either way: by ruling out the margin, or by showing more than the tolerance.
		runs := runsFor(loss.N, *limit-loss.Mean, max(*margin-loss.Mean, loss.Mean-allowed))
		change.Note = fmt.Sprintf("it may be worse by %s, and must be shown to be within %s; "+
			"about %d runs on both sides would tell", describeLoss(&change, *limit), amount(&change, *margin),
			max(runs, loss.N+1))
	case noStalls && !certain && loss.Mean == 0 && loss.N < runsForNoStalls:
		change.Note = fmt.Sprintf("no run stalled, and it takes %d runs on both sides to show that few would",
			runsForNoStalls)
	default:
		change.Trend = result.Same
	}
	c.Changes = append(c.Changes, change)
	c.worse = append(c.worse, loss.Above(allowed))
	c.better = append(c.better, loss.negated().Above(allowed))
}

func negatedLimit(limit *float64) *float64 {
	if limit == nil {
		return nil
	}
	return new(0 - *limit) // 0 − 0 has no minus sign
}

// difference estimates now − was. Its second result is the interval, widened where
// the runs are rare or skewed.
func (c *comparer) difference(was, now []float64, confidence float64) (Estimate, result.Interval) {
	if paired := NewSample(Differences(now, was)); c.Paired && paired.N > 0 {
		return paired.Estimate, paired.Interval(confidence)
	}
	old, current := NewSample(was), NewSample(now)
	return welch(current.Estimate, old.Estimate), widenedWelch(current, old, confidence)
}

// holm says which p-values are significant, such that the chance of any false
// alarm among them is at most alpha, however they depend on each other.
func holm(p []float64, alpha float64) []bool {
	order := make([]int, len(p))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(p[a], p[b]) })
	significant := make([]bool, len(p))
	for rank, i := range order {
		if p[i] > alpha/float64(len(p)-rank) {
			break
		}
		significant[i] = true
	}
	return significant
}

const (
	otherSettingsPrefix = "the baseline has other settings: "
	otherDefaultsPrefix = "the baseline is from another release of emu, whose defaults differ"
)

// IsOfBaseline reports whether a warning comes from a comparison.
func IsOfBaseline(warning string) bool {
	return strings.HasPrefix(warning, otherSettingsPrefix) || strings.HasPrefix(warning, otherDefaultsPrefix)
}

// otherDefaults warns that two results may differ by emu's own changes.
func otherDefaults(before, after *result.Summary) []string {
	if before.Defaults == after.Defaults {
		return nil
	}
	return []string{otherDefaultsPrefix + " (see CHANGELOG.md), so a change may be emu's and not yours; to renew it, " +
		"run the baseline's experiment with this release: emu run FILE --format json > baseline.json"}
}

// otherSettings warns of the keys in which two results' experiments differ.
func otherSettings(before, after *result.Summary) []string {
	if before.Keys == nil || after.Keys == nil { // a result of a release that did not record them
		return nil
	}
	all := maps.Clone(before.Keys)
	maps.Copy(all, after.Keys)
	var changed, oneSided []string
	for _, key := range slices.Sorted(maps.Keys(all)) {
		was, now := before.Keys[key], after.Keys[key]
		words := fmt.Sprintf("%s was %s and is %s", key, cmp.Or(was, "not set"), cmp.Or(now, "not set"))
		switch {
		case was == now:
		case was == "" || now == "":
			oneSided = append(oneSided, words)
		default:
			changed = append(changed, words)
		}
	}
	// Another algorithm brings its own parameters, which should not bury the change itself.
	differences := slices.Concat(changed, oneSided)
	if len(differences) == 0 {
		return nil
	}
	const mostNamed = 8
	if more := len(differences) - mostNamed; more > 0 {
		differences = append(differences[:mostNamed], fmt.Sprintf("and %d more", more))
	}
	return []string{otherSettingsPrefix + strings.Join(differences, "; ")}
}
