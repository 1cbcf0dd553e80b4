package judge

import (
	"fmt"
	"math"
	"strconv"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

// A Standard is the evidence that a verdict needs.
type Standard struct {
	Confidence float64
	// Strict does not take a few runs of zero for proof that a metric is zero.
	Strict bool
}

// Evaluate decides each check at each of its points.
func Evaluate(checks []load.Check, s *result.Summary, strict bool) []result.Check {
	out := []result.Check{}
	for i := range checks {
		for _, pair := range checks[i].Pairs {
			out = append(out, Decide(&checks[i], pair, checks, s, Standard{s.Confidence, strict}))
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

// followsStalls reports whether a metric only moves when a session stalls.
func followsStalls(metric string) bool {
	return metrics.Named(metric).Stalling || metric == "mos_stall"
}

// evidence is what the runs say of the quantity that a check bounds.
type evidence struct {
	sample   Sample // of the metric, or of its differences
	interval result.Interval
	// noEvent is whether something is random, yet no run has moved from zero.
	noEvent bool
	note    string
}

// gather returns the evidence at a point, or why there is none.
func gather(c *load.Selection, pair load.Pair, s *result.Summary, confidence float64) (e evidence, missing string) {
	own, other := Samples(c, pair, s)
	point := &s.Points[pair.Point]
	if pair.Versus < 0 {
		e.sample = ForMetric(c.Metric, own, point.Exact)
		if e.sample.N == 0 {
			return e, "no run has the metric"
		}
		e.interval = e.sample.Interval(confidence)
		e.note = e.sample.Note(confidence)
		e.noEvent = e.sample.Problem == NoEvent
		if e.sample.Problem == NoEvent && e.interval.High != nil && *e.interval.High > e.interval.Mean {
			// A share of zero can only err on one side, so that gets all of the risk.
			*e.interval.High = zeroEventUpperBound(e.sample.N, confidence)
		}
		return e, ""
	}

	differences := Differences(own, other)
	e.sample = NewSample(differences)
	if e.sample.N == 0 {
		return e, "no run has the metric in both variants"
	}
	e.interval = e.sample.Interval(confidence)
	e.noEvent = e.sample.Problem == NoEvent && (!point.Exact || !s.Points[pair.Versus].Exact)
	if e.sample.Widened() {
		e.note = "the difference is " + e.sample.Note(confidence)
	}
	if c.Relative {
		var ok bool
		if e.interval, ok = widenedRatio(differences, other, confidence); !ok {
			return e, c.Versus + " has a mean of zero, of which there is no share"
		}
	}
	return e, ""
}

// bounds are a check's limits, infinite where it has none.
type bounds struct{ low, high float64 }

func boundsOf(c *load.Check) bounds {
	b := bounds{math.Inf(-1), math.Inf(1)}
	if c.Min != nil {
		b.low = *c.Min
	}
	if c.Max != nil {
		b.high = *c.Max
	}
	return b
}

func (b bounds) verdict(i result.Interval) result.Verdict {
	switch {
	case i.Low == nil:
	case *i.Low >= b.low && *i.High <= b.high:
		return result.Holds
	case *i.High < b.low || *i.Low > b.high:
		return result.Broken
	}
	return result.Undecided
}

// Decide decides a check at one point. all is the experiment's checks, which may bound the sessions that were lost.
func Decide(c *load.Check, pair load.Pair, all []load.Check, s *result.Summary, standard Standard) result.Check {
	point := &s.Points[pair.Point]
	out := result.Check{Text: Describe(c, result.Label(point.Variant, point.Params, s.Sweep))}
	e, missing := gather(&c.Selection, pair, s, standard.Confidence)
	if missing != "" {
		out.Verdict, out.Detail = result.NoData, missing
		return out
	}
	out.Interval = &e.interval
	out.Verdict = boundsOf(c).verdict(e.interval)
	out.Detail = describeInterval(e.interval, scaleOf(c, e.interval.Mean))
	runsForZero := RunsToTrustZero(standard.Confidence)
	switch {
	case e.interval.Low == nil:
		out.Detail += "; the runs are too few to give an interval"
	case out.Verdict == result.Broken:
		out.Detail += " is outside the bounds, so the bound is broken"
	case out.Verdict == result.Undecided:
		out.Detail += " crosses a bound, so the runs are too few to tell; " + e.advice(c, standard.Confidence)
	case standard.Strict && e.noEvent && e.sample.N < runsForZero:
		out.Verdict = result.Undecided
		out.Detail += fmt.Sprintf("; --strict needs %d runs like these, to show that under 1%% would differ",
			runsForZero)
	}
	if e.note != "" && e.interval.Low != nil {
		out.Detail += "; " + e.note
	}
	if loss := UnboundedLoss(c, pair, all, s); loss != nil && out.Verdict != result.Broken {
		out.Verdict = result.Undecided
		out.Detail += "; but " + loss.String()
	} else {
		out.Detail += leftOut(&c.Selection, pair, s)
	}
	out.Passed = out.Verdict == result.Holds
	return out
}

// advice says how many runs would decide a check.
func (e *evidence) advice(c *load.Check, confidence float64) string {
	b, mean := boundsOf(c), e.interval.Mean
	margin := min(math.Abs(mean-b.low), math.Abs(b.high-mean))
	var runs int
	switch {
	case margin == 0:
		return "the mean lies on the bound"
	case e.sample.Problem == NoEvent:
		return fmt.Sprintf("%d runs like these would do", runsToExclude(margin, confidence))
	case c.Relative || e.sample.Symmetric():
		runs = runsFor(e.sample.N, (*e.interval.High-*e.interval.Low)/2, margin)
	default:
		runs = e.sample.runsUntil(confidence, func(i result.Interval) bool { return b.verdict(i) != result.Undecided })
	}
	runs = max(runs, e.sample.N+1)
	if mean < b.low || mean > b.high {
		return fmt.Sprintf("the mean is outside, and about %d runs would settle it", runs)
	}
	return fmt.Sprintf("about %d runs would do", runs)
}

// scaleOf keeps a check's own unit, except for large counts of bytes.
func scaleOf(c *load.Check, mean float64) metrics.Scale {
	if scale := metrics.ScaleOf(c.Metric, math.Abs(mean)); scale.Divisor > 1 && !c.Relative {
		return scale
	}
	return metrics.Scale{Divisor: 1}
}

func describeInterval(i result.Interval, scale metrics.Scale) string {
	if i.Low == nil {
		return scale.Quantity(i.Mean)
	}
	return fmt.Sprintf("%s [%s, %s]%s",
		scale.Number(i.Mean), scale.Number(*i.Low), scale.Number(*i.High), scale.Suffix())
}

// within is how a sentence names a point after a metric: not at all, if the
// experiment has only one.
func within(label string) string {
	if label == result.DefaultVariant {
		return ""
	}
	return " in " + label
}

// Describe says in words what a check asks at the point with a label.
func Describe(c *load.Check, label string) string {
	what := c.Metric
	if c.Group != "" {
		what += " of group " + c.Group
	}
	what += within(label)
	if c.Relative {
		what += ", relative to " + c.Versus + ","
	} else if c.Versus != "" {
		what += ", less that in " + c.Versus + ","
	}
	bound := func(v *float64) string {
		if scale := scaleOf(c, *v); scale.Divisor > 1 {
			return strconv.FormatFloat(*v/scale.Divisor, 'g', 12, 64) + scale.Suffix()
		}
		return fmt.Sprint(*v)
	}
	switch {
	case c.Max == nil:
		what += " is at least " + bound(c.Min)
	case c.Min == nil:
		what += " is at most " + bound(c.Max)
	default:
		what += " is from " + bound(c.Min) + " to " + bound(c.Max)
	}
	if c.Name != "" {
		return c.Name + ": " + what
	}
	return what
}
