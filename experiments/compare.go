package experiments

import (
	"maps"
	"slices"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

// CompareOptions say which changes fail a comparison.
type CompareOptions struct {
	// Tolerance is the share by which a metric may be worse, if there are no Gates.
	Tolerance float64
	// Gates chooses the metrics to compare, each with its tolerance. By default
	// they are all that have a better direction.
	Gates map[string]float64
	// Strict also fails a metric that is not shown to be within its tolerance.
	Strict bool
}

// Compare finds the metrics that have worsened from one result to another by
// more than a share of their value. It controls false alarms over all of them
// together. It also fails where the two have different points, and where the runs do not
// rule out a loss that matters in bitrate, traffic, mos, startup, stalls or lost sessions.
func Compare(before, after *result.Summary, tolerance float64) *result.Comparison {
	return judge.Compare(before, after, judge.Gate{Tolerance: tolerance})
}

// CompareWith is Compare with options. A gate on a metric that does not exist, or
// that has no better direction, is an *InputError.
func CompareWith(before, after *result.Summary, options CompareOptions) (*result.Comparison, error) {
	if err := checkGates(options.Gates); err != nil {
		return nil, err
	}
	gate := judge.Gate{Tolerance: options.Tolerance, Metrics: options.Gates, Strict: options.Strict}
	return judge.Compare(before, after, gate), nil
}

func checkGates(gates map[string]float64) error {
	for _, name := range slices.Sorted(maps.Keys(gates)) {
		switch {
		case metrics.Index(name) < 0:
			return inputErrorf("--gate: unknown metric %q; %s", name, metrics.Suggest(name, metrics.Names()))
		case metrics.Named(name).Better == metrics.Neither:
			return inputErrorf("--gate: neither more nor less %s is better; bound it with a [[check]]", name)
		case !(gates[name] >= 0):
			return inputErrorf("--gate: expected a tolerance of at least 0 for %s, got %v", name, gates[name])
		}
	}
	return nil
}

// checkGating finds the faults in the options that concern checks and baselines.
func (o *RunOptions) checkGating() error {
	if len(o.Gates) > 0 && o.Baseline == nil {
		return inputErrorf("--gate chooses the metrics to compare with a baseline; add --baseline")
	}
	if err := checkGates(o.Gates); err != nil {
		return err
	}
	return checkJUnit(o.JUnit)
}
