package metrics

import (
	"testing"

	"dashemu/edge"
	"dashemu/experiments/internal/world"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

func TestTheRatiosOfACacheByHand(t *testing.T) {
	// 1000 bits are delivered. Misses fetch 500, of which 100 are abandoned, and prefetches 200.
	totals := edge.Totals{FromCache: 600, Relayed: 400, Origin: 700, Prefetched: 200, PrefetchUsed: 150}
	totals.Requests[origin.Hit], totals.Requests[origin.LateHit], totals.Requests[origin.Miss] = 5, 1, 4
	r := &run{Record: &world.Record{}, totals: totals}
	for name, want := range map[string]float64{
		"hit_ratio": 0.6, "late_hit_ratio": 0.1, "miss_ratio": 0.5, "byte_hit_ratio": 0.5, "offload": 0.3,
		"prefetch_waste_ratio": 0.25,
	} {
		testenv.Near(t, name, Named(name).run(r), want, 1e-12)
	}
	r.totals.Origin = 1500
	testenv.Near(t, "byte_hit_ratio of an edge that fetches more than it delivers", Named("byte_hit_ratio").run(r), 0, 0)
}

func TestEveryMetricHasANameOfItsOwnAndAHelp(t *testing.T) {
	for i, name := range Names() {
		if Index(name) != i || Named(name).Help == "" {
			t.Errorf("%s is listed twice, or has no help", name)
		}
	}
}
