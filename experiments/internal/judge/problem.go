package judge

import "math"

// IntervalProblem is a reason not to use Student's t for a mean.
type IntervalProblem int

// The problems that CheckInterval finds.
const (
	NoProblem IntervalProblem = iota
	NoEvent                   // the interval has no width, though a rare event may have been missed
	Rare                      // a handful of runs make the whole mean
	Skewed
)

func (p IntervalProblem) String() string { return [...]string{"sound", "zero", "rare", "skewed"}[p] }

// CheckInterval looks for a problem with the t interval of the values' mean, and
// says how many runs would mend it where that can be told. A run in which nothing
// happens has the value noEvent, which for most metrics is zero.
func CheckInterval(values []float64, noEvent float64) (problem IntervalProblem, runs int) {
	x := Present(values)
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

// ZeroEventUpperBound is the highest chance per run of an event that n runs could
// all have missed, at a confidence: the exact form of the rule of three.
func ZeroEventUpperBound(n int, confidence float64) float64 {
	return 1 - math.Pow(1-confidence, 1/float64(n))
}

// RunsToExclude is how many runs without an event show that its chance is below p.
func RunsToExclude(p, confidence float64) int {
	return int(min(math.Ceil(math.Log(1-confidence)/math.Log1p(-p)), MostRuns))
}

// RunsToTrustZero is how many runs, all zero, show that under 1% would differ.
func RunsToTrustZero(confidence float64) int { return RunsToExclude(0.01, confidence) }
