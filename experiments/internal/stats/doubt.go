package stats

import "math"

// Flaw is a reason to doubt a Student-t interval.
type Flaw int

// The flaws that Doubt finds.
const (
	Sound   Flaw = iota
	AllZero      // the interval has no width, though a rare event may have been missed
	Rare         // a handful of runs make the whole mean
	Skewed
)

// Doubt looks for a flaw in the interval of the values' mean, and says how
// many runs would mend it where that can be told.
func Doubt(values []float64) (flaw Flaw, runs int) {
	x := Present(values)
	n, nonzero := float64(len(x)), 0.0
	for _, v := range x {
		if v != 0 {
			nonzero++
		}
	}
	const few, enough = 5, 20
	switch {
	case n > 0 && nonzero == 0:
		return AllZero, 0
	case nonzero < few && nonzero < n/2:
		return Rare, int(math.Ceil(enough * n / nonzero))
	}
	e := Mean(x)
	if n < 3 || e.Error <= 1e-9*math.Abs(e.Mean) {
		return Sound, 0
	}
	cubes := 0.0
	for _, v := range x {
		z := (v - e.Mean) / (e.Error * math.Sqrt(n))
		cubes += z * z * z
	}
	// Cochran's rule, n > 25·skew², once the skew is clear of its own noise.
	skew := cubes * n / (n - 1) / (n - 2)
	noise := math.Sqrt(6 * n * (n - 1) / ((n - 2) * (n + 1) * (n + 3)))
	if wanted := 25 * skew * skew; wanted > n && math.Abs(skew) > 3*noise {
		return Skewed, int(math.Ceil(wanted))
	}
	return Sound, 0
}

// Unseen is the highest chance per run of an event that n runs could all have
// missed, at a confidence: the exact form of the rule of three.
func Unseen(n int, confidence float64) float64 { return 1 - math.Pow(1-confidence, 1/float64(n)) }

// RunsToExclude is how many runs without an event show that its chance is below p.
func RunsToExclude(p, confidence float64) int {
	return int(min(math.Ceil(math.Log(1-confidence)/math.Log1p(-p)), 1e9))
}
