//go:build thorough

package experiments

import (
	"fmt"
	"math"
	"testing"
)

func TestThoroughSkewedMetricsOver200Seeds(t *testing.T) {
	const seeds = 200
	long := runIdeal(t, rareStalls, "runs=200000", "seed=1000").Points[0].Metrics
	for _, c := range []struct {
		file, metric    string
		best            float64 // the metric's value in a run without the event
		truth, absolute float64
		leastCovered    int // percent
	}{
		{rareStalls, "stall_s", 0, long["stall_s"].Mean, 0.05, 90},
		{rareStalls, "mos_stall", 5, long["mos_stall"].Mean, 0.05, 90},
		{rareStalls, "stalls", 0, long["stalls"].Mean, 0.08, 90},
		// One client fetches 4 Mbit at a rate from U(0.02, 10) Mbit/s. Most samples have
		// not met so long a tail, and the manual gives this case as the method's limit.
		{`catalog = { bitrates = ["1Mbps"], length = "4s" }
clients.rate = { uniform = ["20kbps", "10Mbps"] }
clients.give_up_after = "never"
`, "startup_s", 0, 4 * math.Log(500) / 9.98, 1, 70},
	} {
		bound := fmt.Sprint("max = ", c.truth/2)
		if c.best > c.truth {
			bound = fmt.Sprint("min = ", (c.best+c.truth)/2)
		}
		target := fmt.Sprintf(`precision={ metrics = [%q], absolute = %v, max_runs = 2000 }`, c.metric, c.absolute)
		precise := parseIdeal(t, c.file, "runs=20", target)
		checked := parseIdeal(t, c.file+fmt.Sprintf("check = [{ metric = %q, %s }]", c.metric, bound), "runs=30")
		var covered, passed, runs int
		for seed := range int64(seeds) {
			precise.loaded.Seed, checked.loaded.Seed = seed, seed
			p := mustRun(t, precise, RunOptions{Workers: 1}).Points[0]
			if e := p.Metrics[c.metric]; *e.Low <= c.truth && c.truth <= *e.High {
				covered++
			}
			runs += p.Runs
			if check := mustRun(t, checked, RunOptions{Workers: 1}).Checks[0]; check.Passed && check.Mean != c.best {
				passed++
			}
		}
		t.Logf("%s: %.4g is covered in %d seeds, with %d runs each; %d pass a false bound", c.metric, c.truth, covered, runs/seeds, passed)
		if covered < seeds*c.leastCovered/100 || passed > seeds*5/100 {
			t.Errorf("want at least %d%% and at most 5%%", c.leastCovered)
		}
	}
}
