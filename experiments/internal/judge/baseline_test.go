package judge

import (
	"math"
	"slices"
	"strings"
	"testing"

	"dashemu/experiments/result"
)

type samples = map[string]result.Samples

// summaryOf makes a result with a variant for each set of samples, named a, b and so on.
func summaryOf(seed int64, variants ...samples) *result.Summary {
	s := &result.Summary{Seed: seed, Confidence: 0.95}
	for i, each := range variants {
		s.Points = append(s.Points, result.Point{Variant: string(rune('a' + i)), Measures: result.Measures{Samples: each}})
	}
	return s
}

func constant(v float64) result.Samples { return slices.Repeat(result.Samples{v}, 10) }

// around is ten runs whose one-sided 95% limits are mean ± half: their standard error is a third of their distance from
// the mean, and t is 1.8331.
func around(mean, half float64) result.Samples {
	d := half * 3 / 1.8331
	return slices.Repeat(result.Samples{mean - d, mean + d}, 5)
}

func TestABaselinePassesOnlyIfALossThatMattersIsRuledOut(t *testing.T) {
	for metric, c := range map[string]struct{ before, margin float64 }{
		"bitrate_kbps": {2000, 200}, "backhaul_bytes": {5e6, 5e5}, "uplink_bytes": {5e6, 5e5},
		"mos": {4, 0.2}, "startup_s": {2, 0.5}, "latency_s": {2, 0.5}, "stall_s": {20, 0.5}, neverStartedShare: {0.05, 0.01},
	} {
		for _, seed := range []int64{1, 2} { // paired and not
			before := summaryOf(1, samples{metric: constant(c.before)})
			for factor, passes := range map[float64]bool{0.98: true, 1.02: false} {
				got := Compare(before, summaryOf(seed, samples{metric: around(c.before, factor*c.margin)}), Gate{Tolerance: 0.01})
				check := AsChecks(got)[0]
				// 10 × 1.02² is 10.4.
				told := check.Verdict == result.Undecided && strings.Contains(check.Detail, "about 11 runs")
				if got.Passed != passes || told == passes || math.Abs(*got.Changes[0].Margin-c.margin) > 1e-9 {
					t.Errorf("%s, seed %d, %v of the margin: %+v", metric, seed, factor, check)
				}
			}
		}
	}
}

func TestWhichMetricsNeedALossRuledOut(t *testing.T) {
	before := summaryOf(1, samples{"switches": constant(10), "bitrate_kbps": constant(1000)})
	after := summaryOf(2, samples{"switches": around(10, 2), "bitrate_kbps": around(1000, 120)})
	for name, c := range map[string]struct {
		gate      Gate
		undecided string
	}{
		"by default":             {Gate{}, "bitrate_kbps"},
		"with a wider tolerance": {Gate{Tolerance: 0.16}, ""},
		"named":                  {Gate{Metrics: map[string]float64{"switches": 0.01}}, "switches"},
		"strictly":               {Gate{Tolerance: 0.16, Strict: true}, "switches"},
	} {
		got := ""
		for _, f := range Findings(Compare(before, after, c.gate)) {
			got += f.Metric
		}
		if got != c.undecided {
			t.Errorf("%s: %q is undecided, want %q", name, got, c.undecided)
		}
	}
}

func TestAFewRunsWithoutAStallOnlyPassIfNothingChanged(t *testing.T) {
	runs := func(seed int64, startup float64, n int) *result.Summary {
		return summaryOf(seed, samples{"stall_s": constant(0)[:n], "startup_s": constant(startup)[:n]})
	}
	for _, n := range []int{1, 3, 10} {
		same, faster := Compare(runs(1, 2, n), runs(1, 2, n), Gate{}), Compare(runs(1, 2, n), runs(1, 1, n), Gate{})
		if other := Compare(runs(1, 2, n), runs(2, 2, n), Gate{}); !same.Passed || faster.Passed != (n == 10) || other.Passed != (n == 10) {
			t.Errorf("%d runs pass: %v if the same, %v if faster, %v with another seed", n, same.Passed, faster.Passed, other.Passed)
		}
	}
}

func TestABaselineAlwaysGatesLostSessions(t *testing.T) {
	before := summaryOf(1, samples{"played_s": constant(1)}) // as an older release stored it
	for _, name := range lossMetrics {
		for _, gate := range []Gate{{}, {Metrics: map[string]float64{"played_s": 0}}, {Metrics: map[string]float64{name: 0}}} {
			for share, passes := range map[float64]bool{0: true, 0.02: false} {
				after := summaryOf(1, samples{"played_s": constant(1), name: constant(share)})
				if c := Compare(before, after, gate); c.Passed != passes {
					t.Errorf("%s of %v, with %+v: %+v", name, share, gate, AsChecks(c))
				}
			}
		}
	}
}

func TestABackhaulThatFallsIdleIsNoMismatch(t *testing.T) {
	before := summaryOf(1, samples{"backhaul_bytes": constant(9), "backhaul_kbps": constant(1)})
	for bytes, passes := range map[float64]bool{0: true, 9: false} {
		if c := Compare(before, summaryOf(1, samples{"backhaul_bytes": constant(bytes)}), Gate{}); c.Passed != passes {
			t.Errorf("with %v bytes: %+v", bytes, c)
		}
	}
}
