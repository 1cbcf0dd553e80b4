//go:build thorough

package experiments

import (
	"fmt"
	"math"
	"testing"
)

func TestThoroughASearchsAnswerReallyHolds(t *testing.T) {
	const seeds = 100
	// The second of two segments takes 4/r s and the latency, and stalls if that is over 4 s.
	// With r from U(0.8, 20.8) Mbit/s, a latency of l stalls (4/(4 − l) − 0.8)/20 of sessions.
	const stalling = `catalog = { bitrates = ["1Mbps"], length = "8s" }
clients.rate = { uniform = ["0.8Mbps", "20.8Mbps"] }
clients.abr = "fixed"
access.transport = "fluid"
check = [{ metric = "stalled_share", max = 0.1 }]`
	for name, c := range map[string]struct {
		file  string
		limit float64
	}{
		"startup_s":     {luckyRate, 2 - math.Log(3)},
		"stalled_share": {stalling, 4 - 4/2.8},
	} {
		var holds, fails, runs int
		var shortfall float64
		for seed := range seeds {
			options := SearchOptions{Largest: "access.latency=0s..4s", MaxRuns: 160, Workers: 1}
			p := mustSearch(t, c.file, options, fmt.Sprint("seed=", seed)).Points[0]
			if *p.Value <= c.limit {
				holds++
			}
			if *p.FailsAt > c.limit {
				fails++
			}
			runs += p.Runs
			shortfall += (1 - *p.Value/c.limit) / seeds
		}
		t.Logf("%s: the value holds in %d seeds and the failure is one in %d, with %d runs each; it is %.0f%% under %.4g",
			name, holds, fails, runs/seeds, 100*shortfall, c.limit)
		if min(holds, fails) < seeds*95/100 {
			t.Error("want at least 95%")
		}
	}
}
