package reproduce

import (
	"fmt"
	"math"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/judge"
	"dashemu/experiments/result"
)

// These are the same for all claims, so that none can be tuned.
const (
	closeEnough = 0.05 // the share of a published value within which ours agrees with it
	widest      = 0.25 // the share of a published value that our interval may reach to each side, and still confirm it
	tieShare    = 0.01 // the share of a value within which another ties with it
	trendFactor = 3    // how many times smaller or larger than the published one a trend may be
)

// An Expectation is a published value, or the bounds that a paper's words imply.
type Expectation struct {
	Published *float64 `key:"published"`
	Decimals  *int     `key:"decimals" min:"0"` // to which an exact figure is given
	Min       *float64 `key:"min"`
	Max       *float64 `key:"max"`
	// Ties is for a direction of which the paper says that it vanishes at some points.
	Ties bool `key:"ties"`
}

// An observation is what the runs say at one point, or on average over several.
type observation struct {
	result.Interval
	present    bool
	difference bool // of two measurements
	tie        bool // it is not significant, or too small to matter
	open       bool // it is a tie, but its interval reaches far enough in the claimed direction to matter
}

func (e *Expectation) check(s config.Scope) {
	if (e.Published != nil) == (e.Min != nil || e.Max != nil) {
		s.Failf("expected a published value or bounds, and not both")
	}
}

// tieWithin is the largest difference from a value that is a tie with it.
func (e *Expectation) tieWithin(value float64) float64 {
	if e.Decimals != nil {
		return 0.5 * math.Pow10(-*e.Decimals)
	}
	return tieShare * math.Abs(value)
}

// direction is 1 or −1 if only the sign of a difference is claimed, and otherwise 0.
func (e *Expectation) direction() float64 {
	switch {
	case e.Max == nil && e.Min != nil && *e.Min == 0:
		return 1
	case e.Min == nil && e.Max != nil && *e.Max == 0:
		return -1
	}
	return 0
}

// compare notes what the interval of a difference says, if differences up to margin are ties.
func (e *Expectation) compare(o *observation, margin float64) {
	o.tie = o.Low == nil || judge.HoldsZero(o.Interval) || math.Abs(o.Mean) <= margin
	o.open = o.tie && o.Low != nil && max(*o.Low*e.direction(), *o.High*e.direction()) > margin
}

func (e *Expectation) judge(out *result.Claim, whole observation, points []observation) {
	out.Published = e.Published
	out.Min, out.Max = e.Min, e.Max
	if whole.present {
		out.Mean = &whole.Mean
		out.Low, out.High = whole.Low, whole.High
	}
	switch {
	case whole.Low == nil:
		out.Verdict, out.Reason = result.Inconclusive, "The runs give no interval for it"
	case e.Published != nil:
		out.Verdict, out.Reason = e.judgeValue(whole)
	case whole.difference && e.direction() != 0:
		out.Verdict, out.Reason = e.judgeDirection(whole, points)
	default:
		out.Verdict, out.Reason = e.judgeBounds(whole, points)
	}
}

func (e *Expectation) judgeValue(ours observation) (result.Outcome, string) {
	published := *e.Published
	off, near := math.Abs(ours.Mean-published), closeEnough*math.Abs(published)
	narrow := (*ours.High-*ours.Low)/2 <= widest*math.Abs(published)
	switch {
	case e.Decimals != nil && off <= e.tieWithin(published):
		return result.Reproduced, fmt.Sprintf("Equal to %d decimals", *e.Decimals)
	case e.Decimals != nil:
		return result.NotReproduced, fmt.Sprintf("Not equal to %d decimals", *e.Decimals)
	case narrow && *ours.Low <= published && published <= *ours.High:
		return result.Reproduced, "The published value is in our interval"
	case narrow && off <= near:
		return result.Reproduced, "Ours is within 5% of the published value"
	case ours.difference:
		return judgeTrend(*ours.Low/published, *ours.High/published)
	case *ours.High < published-near || *ours.Low > published+near:
		return result.NotReproduced, "Our interval is more than 5% from the published value"
	}
	return result.Inconclusive, "Our interval is too wide to tell"
}

// judgeTrend takes the ends of the interval of a difference, as multiples of the published one.
func judgeTrend(a, b float64) (result.Outcome, string) {
	switch low, high := min(a, b), max(a, b); {
	case high < 0:
		return result.NotReproduced, "We find the opposite direction"
	case high < 1.0/trendFactor:
		return result.NotReproduced, "Ours is under a third of the published difference"
	case low > trendFactor:
		return result.NotReproduced, "Ours is over three times the published difference"
	case low < 1.0/trendFactor || high > trendFactor:
		return result.Inconclusive, "Our interval straddles a third of the published difference, or three times it"
	case low <= 1 && 1 <= high:
		return result.TrendOnly, "The direction is the published one, but our interval is too wide to confirm the size"
	}
	return result.TrendOnly, "The direction is the published one, but not the size"
}

func (e *Expectation) judgeDirection(whole observation, points []observation) (result.Outcome, string) {
	var wins, ties, losses int
	for _, point := range points {
		switch {
		case point.tie:
			ties++
		case point.Mean*e.direction() > 0:
			wins++
		default:
			losses++
		}
	}
	tally := fmt.Sprintf("it holds at %d of %d points, ties at %d and is reversed at %d", wins, len(points), ties, losses)
	switch {
	case len(points) == 1 && wins == 1:
		return result.Reproduced, "We find the published direction"
	case losses == 0 && wins > 0 && (ties == 0 || e.Ties):
		return result.Reproduced, "Point by point, " + tally
	case whole.open && len(points) == 1:
		return result.Inconclusive, "Our interval holds both a tie and the published direction"
	case whole.open:
		return result.Inconclusive, "On average our interval holds both a tie and the published direction; " + tally
	case len(points) == 1 && whole.tie:
		return result.NotReproduced, "We find a tie"
	case len(points) == 1:
		return result.NotReproduced, "We find the opposite direction"
	case whole.tie:
		return result.NotReproduced, "We find a tie on average; " + tally
	case whole.Mean*e.direction() < 0:
		return result.NotReproduced, "We find the opposite direction on average; " + tally
	}
	return result.TrendOnly, "It holds on average; " + tally
}

func (e *Expectation) inside(o observation) bool {
	return o.Low != nil && (e.Min == nil || *o.Low >= *e.Min) && (e.Max == nil || *o.High <= *e.Max)
}

func (e *Expectation) judgeBounds(whole observation, points []observation) (result.Outcome, string) {
	if !e.inside(whole) {
		if e.Min != nil && *whole.High < *e.Min || e.Max != nil && *whole.Low > *e.Max {
			return result.NotReproduced, "Our interval is outside the claim's bounds"
		}
		return result.Inconclusive, "Our interval straddles the claim's bound"
	}
	held := 0
	for _, point := range points {
		if e.inside(point) {
			held++
		}
	}
	if held < len(points) {
		return result.TrendOnly, fmt.Sprintf("It holds on average, but at only %d of %d points", held, len(points))
	}
	return result.Reproduced, "Our interval is inside the claim's bounds"
}
