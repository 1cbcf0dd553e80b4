//go:build thorough

package experiments

import (
	"math"
	"testing"
)

func TestThoroughIntervalsCoverAKnownMean(t *testing.T) {
	t.Parallel()
	for name, setting := range map[string]string{
		"fixed runs":       "runs=20",
		"precision target": `precision={ metrics = ["startup_s"], relative = 0.04 }`,
	} {
		const experiments = 1000
		e, covered, runs := mustParse(t, oneSegment, setting), 0, 0
		for seed := range experiments {
			e.loaded.Seed = int64(seed)
			p := mustRun(t, e, RunOptions{Workers: 1}).Points[0]
			got := p.Metrics["startup_s"]
			if *got.Low <= math.Log(3) && math.Log(3) <= *got.High {
				covered++
			}
			if runs += p.Runs; e.loaded.Precision != nil && *got.High-got.Mean > 0.04*got.Mean {
				t.Errorf("seed %d stopped at ±%v", seed, *got.High-got.Mean)
			}
		}
		if t.Logf("%s: %d of %d covered, with %d runs each on average", name, covered, experiments, runs/experiments); covered < 930 || covered > 970 {
			t.Errorf("%s: want 930 to 970", name)
		}
	}
}
