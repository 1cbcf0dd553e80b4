package reproduce

import (
	"fmt"
	"math"
	"time"

	"dashemu/experiments/internal/check"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/stats"
	"dashemu/experiments/result"
)

// closeEnough is the share of a published value within which ours agrees with
// it. It is one figure for all claims, so that none can be tuned.
const closeEnough = 0.05

// estimate averages the points within each run, and then estimates over runs.
func (c *claim) estimate(pairs []load.Pair, s *result.Summary) (result.Interval, bool) {
	if c.Timed {
		return c.timePlanning(pairs[0].Point).Interval(s.Confidence), true
	}
	var owns, others [][]float64
	for _, pair := range pairs {
		a, b := check.Samples(&c.Selection, pair, s)
		owns, others = append(owns, a), append(others, b)
	}
	differences, other := stats.Averages(owns), stats.Averages(others)
	if pairs[0].Versus >= 0 {
		differences = stats.Differences(differences, other)
	}
	if c.Relative {
		return stats.Ratio(differences, other, s.Confidence)
	}
	e := stats.Mean(differences)
	return e.Interval(s.Confidence), e.N > 0
}

func (c *claim) timePlanning(point int) stats.Estimate {
	w, seconds := c.experiment.Points[point].World, make([]float64, 10)
	for i := range seconds {
		start := time.Now()
		_, _ = w.Edge.Placement.Value.Plan(w.Problem()) // it succeeded when it was loaded
		seconds[i] = time.Since(start).Seconds()
	}
	return stats.Mean(seconds)
}

func (c *claim) judge(out *result.Claim, s *result.Summary) {
	ours, ok := c.estimate(c.Pairs, s)
	if ok {
		out.Mean, out.Low, out.High = &ours.Mean, ours.Low, ours.High
	}
	switch {
	case ours.Low == nil:
		out.Verdict, out.Reason = result.NotReproduced, "The runs give no interval for it"
	case c.Published != nil:
		out.Verdict, out.Reason = c.judgeValue(ours)
	default:
		out.Verdict, out.Reason = c.judgeBounds(ours, s)
	}
}

func (c *claim) judgeValue(ours result.Interval) (result.Outcome, string) {
	published := *c.Published
	off, difference := math.Abs(ours.Mean-published), c.Pairs[0].Versus >= 0
	switch {
	case c.Decimals != nil && off <= 0.5*math.Pow10(-*c.Decimals):
		return result.Reproduced, fmt.Sprintf("Equal to %d decimals", *c.Decimals)
	case c.Decimals != nil:
		return result.NotReproduced, fmt.Sprintf("Not equal to %d decimals", *c.Decimals)
	case difference && stats.HoldsZero(ours):
		return result.NotReproduced, "We find no significant difference"
	case *ours.Low <= published && published <= *ours.High:
		return result.Reproduced, "The published value is in our interval"
	case off <= closeEnough*math.Abs(published):
		return result.Reproduced, "Ours is within 5% of the published value"
	case !difference:
		return result.NotReproduced, "Ours is more than 5% from the published value"
	case ours.Mean*published > 0:
		return result.TrendOnly, "The direction is the published one, but not the size"
	}
	return result.NotReproduced, "We find the opposite direction"
}

// inside is strict for a claim that something is higher or lower, which no
// difference at all does not bear out.
func (c *claim) inside(i result.Interval) bool {
	if i.Low == nil || c.Pairs[0].Versus >= 0 && (c.Min != nil && *c.Min == 0 && *i.Low == 0 || c.Max != nil && *c.Max == 0 && *i.High == 0) {
		return false
	}
	return (c.Min == nil || *i.Low >= *c.Min) && (c.Max == nil || *i.High <= *c.Max)
}

func (c *claim) judgeBounds(ours result.Interval, s *result.Summary) (result.Outcome, string) {
	if !c.inside(ours) {
		if c.Min != nil && *ours.High < *c.Min || c.Max != nil && *ours.Low > *c.Max {
			return result.NotReproduced, "Our interval is outside the claim's bounds"
		}
		return result.NotReproduced, "Our interval reaches the claim's bound, so the runs do not bear it out"
	}
	held := 0
	for i := range c.Pairs {
		if each, _ := c.estimate(c.Pairs[i:i+1], s); c.inside(each) {
			held++
		}
	}
	if held < len(c.Pairs) {
		return result.TrendOnly, fmt.Sprintf("It holds on average, but at only %d of %d points", held, len(c.Pairs))
	}
	return result.Reproduced, "Our interval is inside the claim's bounds"
}
