package judge

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// MostRuns stands for a number of runs that is out of reach.
const MostRuns = 1_000_000_000

// A Sample is the runs of one quantity, with the kind of interval that suits
// them. docs/statistics.md gives the formulas.
type Sample struct {
	Estimate
	Problem intervalProblem
	// RunsToMend is how many runs would end a Rare or Skewed problem.
	RunsToMend int

	values   []float64
	noEvent  float64 // the value of a run in which nothing happens
	bounded  bool
	fromZero bool // the values are a metric's, and zero is the least that it can be
}

// NewSample takes values of any size. Their interval is Student's t, widened on
// the long side if they are rare or skewed.
func NewSample(values []float64) Sample { return newSample(values, 0) }

func newSample(values []float64, noEvent float64) Sample {
	s := Sample{Estimate: Mean(values), values: present(values), noEvent: noEvent}
	s.Problem, s.RunsToMend = checkInterval(values, noEvent)
	return s
}

// newShare takes values from 0 to 1. Their interval is valid whatever their
// distribution, so they are never too rare or too skewed.
func newShare(values []float64) Sample {
	s := Sample{Estimate: Mean(values), values: present(values), bounded: true}
	if s.N > 0 && s.Mean == 0 {
		s.Problem = NoEvent
	}
	return s
}

// ForMetric takes a metric's values. Those of a world in which nothing is random
// are exact. A metric that counts a share of sessions has a name that says so.
func ForMetric(name string, values []float64, exact bool) Sample {
	switch {
	case exact:
		return Sample{Estimate: Mean(values)}
	case strings.HasSuffix(name, "_share"):
		return newShare(values)
	case name == "mos_stall":
		return newSample(values, 5) // the score without a stall
	}
	s := NewSample(values)
	s.fromZero = s.N > 0 && (slices.Min(s.values) == 0 || isAmount(name))
	return s
}

// isAmount reports whether a metric's name shows that it is never negative.
func isAmount(name string) bool {
	endings := []string{"_ratio", "_utilization", "_s", "_kbps", "_bytes"}
	return slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(name, ending) })
}

// Note says what a reader of the interval should know, or is "".
func (s Sample) Note(confidence float64) string {
	switch {
	case s.N < 2:
	case s.Problem == NoEvent && s.noEvent == 0:
		return fmt.Sprintf("zero in all %d runs, which only shows that under %s of runs would differ",
			s.N, text.Percent(zeroEventUpperBound(s.N, confidence)))
	case s.Widened():
		return fmt.Sprintf("too %v for a symmetric interval under about %d runs, so its long side is widened",
			s.Problem, s.RunsToMend)
	}
	return ""
}

// Widened reports whether the interval has been widened on its long side.
func (s Sample) Widened() bool { return s.Problem == Rare || s.Problem == Skewed }

// Symmetric reports whether the interval is Student's t.
func (s Sample) Symmetric() bool { return !s.bounded && !s.Widened() }

// Interval is the confidence interval of the mean.
func (s Sample) Interval(confidence float64) result.Interval { return s.after(s.N, confidence) }

// after is the interval that a number of runs like these would give.
func (s Sample) after(runs int, confidence float64) result.Interval {
	if s.N < 2 {
		return result.Interval{Mean: s.Mean}
	}
	tail, repeat := (1-confidence)/2, float64(runs)/float64(s.N)
	if s.bounded {
		low, high := boundedInterval(s.values, repeat, tail)
		return result.Interval{Mean: s.Mean, Low: new(min(low, s.Mean)), High: new(max(high, s.Mean))}
	}
	scaled := Estimate{N: runs, Mean: s.Mean, Error: s.Error / math.Sqrt(repeat), Freedom: float64(runs - 1)}
	interval := scaled.Interval(confidence)
	if !s.Widened() || runs > s.N && runs >= s.RunsToMend {
		return interval
	}
	// Rare events in both directions make two long sides.
	skew := skewness(s.values)
	if skew > 0 || s.Problem == Rare && slices.Max(s.values) > s.noEvent {
		*interval.High = max(*interval.High, longSideLimit(s.values, s.noEvent, repeat, tail))
	}
	if skew < 0 || s.Problem == Rare && slices.Min(s.values) < s.noEvent {
		*interval.Low = min(*interval.Low, -longSideLimit(negated(s.values), -s.noEvent, repeat, tail))
	}
	if s.fromZero {
		*interval.Low = max(*interval.Low, 0)
	}
	return interval
}

// runsUntil is about how many runs like these would give an interval that is
// good enough, or MostRuns.
func (s Sample) runsUntil(confidence float64, goodEnough func(result.Interval) bool) int {
	if s.N < 2 {
		return MostRuns
	}
	enough := func(runs int) bool { return goodEnough(s.after(runs, confidence)) }
	low, high := s.N, s.N
	for !enough(high) {
		if high == MostRuns {
			return MostRuns
		}
		low, high = high+1, min(2*high, MostRuns)
	}
	return low + sort.Search(high-low, func(i int) bool { return enough(low + i) })
}

// longSideLimit is an upper limit for the mean of values with a long upper tail,
// each counted repeat times. It allows for runs that the sample has missed, and is
// the larger of two limits.
func longSideLimit(x []float64, noEvent, repeat, tail float64) float64 {
	least, most := slices.Min(x), slices.Max(x)
	n := float64(len(x)) * repeat

	// The first adds a run as large as the largest, as Fay and Feuer do for sums of
	// rare events, and fits a gamma distribution to the mean under random weights.
	mean := (Mean(x).Mean*n + most) / (n + 1)
	squares := (most - mean) * (most - mean)
	for _, v := range x {
		squares += repeat * (v - mean) * (v - mean)
	}
	variance, excess := squares/(n+1)/(n+2), mean-least
	limit := most
	if variance > 0 && excess > 0 {
		limit = least + distuv.Gamma{Alpha: excess * excess / variance, Beta: excess / variance}.Quantile(1-tail)
	}

	// A few events say little about their size, so the second lets those that could
	// have been missed be larger than any seen. Of the whole factors, 4 is the least
	// that errs under 5% of the time at any rate, if sizes are exponential.
	const largerBy = 4
	usual := least
	if 2*countEvents(x, noEvent) < len(x) {
		usual = noEvent
	}
	missed := 1 - math.Pow(tail, 1/n)
	return max(limit, usual+min(1, largerBy*missed)*(most-usual))
}

func negated(x []float64) []float64 {
	out := make([]float64, len(x))
	for i, v := range x {
		out[i] = -v
	}
	return out
}

// HalfWidth is the distance from an interval's mean to its farther end.
func HalfWidth(i result.Interval) float64 { return max(*i.High-i.Mean, i.Mean-*i.Low) }

// widenedRatio is Ratio, widened on the long side if what a has beyond its share
// of b is rare or skewed.
func widenedRatio(a, b []float64, confidence float64) (ratio result.Interval, ok bool) {
	ratio, ok = Ratio(a, b, confidence)
	if !ok || ratio.Low == nil || !NewSample(a).Widened() {
		return ratio, ok
	}
	divisor := Mean(b[:min(len(a), len(b))]).Mean
	residuals := make([]float64, min(len(a), len(b)))
	for i := range residuals {
		residuals[i] = a[i]/math.Abs(divisor) - ratio.Mean*b[i]/divisor
	}
	if s := NewSample(residuals); s.Widened() {
		wide := s.Interval(confidence)
		ratio.Low = new(min(*ratio.Low, ratio.Mean+*wide.Low-wide.Mean))
		ratio.High = new(max(*ratio.High, ratio.Mean+*wide.High-wide.Mean))
	}
	return ratio, true
}

// widenedWelch is the interval of a − b for independent samples. Where one is rare
// or skewed, each side joins the two distances that push it out.
func widenedWelch(a, b Sample, confidence float64) result.Interval {
	interval := welch(a.Estimate, b.Estimate).Interval(confidence)
	if interval.Low == nil || !a.Widened() && !b.Widened() {
		return interval
	}
	x, y := a.Interval(confidence), b.Interval(confidence)
	*interval.Low = min(*interval.Low, interval.Mean-math.Hypot(x.Mean-*x.Low, *y.High-y.Mean))
	*interval.High = max(*interval.High, interval.Mean+math.Hypot(*x.High-x.Mean, y.Mean-*y.Low))
	return interval
}

// intervalProblem is a reason not to use Student's t for a mean.
type intervalProblem int

// The problems that checkInterval finds.
const (
	NoProblem intervalProblem = iota
	NoEvent                   // the interval has no width, though a rare event may have been missed
	Rare                      // a handful of runs make the whole mean
	Skewed
)

func (p intervalProblem) String() string { return [...]string{"sound", "zero", "rare", "skewed"}[p] }

// checkInterval looks for a problem with the t interval of the values' mean, and
// says how many runs would mend it where that can be told. A run in which nothing
// happens has the value noEvent, which for most metrics is zero.
func checkInterval(values []float64, noEvent float64) (problem intervalProblem, runs int) {
	x := present(values)
	if len(x) == 0 {
		return NoProblem, 0
	}
	const few, enough = 5, 20
	n := float64(len(x))
	switch events := countEvents(x, noEvent); {
	case events == 0:
		return NoEvent, 0
	case events < few && 2*events < len(x):
		return Rare, int(math.Ceil(enough * n / float64(events)))
	}
	// Cochran's rule, n > 25·skew², once the skew is clear of its own noise.
	skew := skewness(x)
	noise := math.Sqrt(6 * n * (n - 1) / ((n - 2) * (n + 1) * (n + 3)))
	if wanted := 25 * skew * skew; wanted > n && math.Abs(skew) > 3*noise {
		return Skewed, int(math.Ceil(wanted))
	}
	return NoProblem, 0
}

func countEvents(x []float64, noEvent float64) (events int) {
	for _, v := range x {
		if v != noEvent {
			events++
		}
	}
	return events
}

// skewness is zero for values that are too few, or equal but for rounding.
func skewness(x []float64) float64 {
	e, n := Mean(x), float64(len(x))
	if n < 3 || e.Error <= 1e-9*math.Abs(e.Mean) {
		return 0
	}
	cubes := 0.0
	for _, v := range x {
		z := (v - e.Mean) / (e.Error * math.Sqrt(n))
		cubes += z * z * z
	}
	return cubes * n / (n - 1) / (n - 2)
}

// zeroEventUpperBound is the highest chance per run of an event that n runs could
// all have missed, at a confidence: the exact form of the rule of three.
func zeroEventUpperBound(n int, confidence float64) float64 {
	return 1 - math.Pow(1-confidence, 1/float64(n))
}

// runsToExclude is how many runs without an event show that its chance is below p.
func runsToExclude(p, confidence float64) int {
	return int(min(math.Ceil(math.Log(1-confidence)/math.Log1p(-p)), MostRuns))
}

// RunsToTrustZero is how many runs, all zero, show that under 1% would differ.
func RunsToTrustZero(confidence float64) int { return runsToExclude(0.01, confidence) }
