package step

import (
	"slices"
	"testing"

	"dashemu/internal/testenv"
)

func TestTheAuthorsDecisions(t *testing.T) {
	rows := testenv.ReadCSV(t, testenv.Reference(t, "step-rule", "decisions.csv"))
	var ladder []float64
	for _, row := range rows {
		ladder = append(ladder, row.Number("current_bps"))
	}
	slices.Sort(ladder)
	ladder = slices.Compact(ladder)
	rule := Published()
	rule.FallToLowest = true
	for _, row := range rows {
		next := Next(rule, func(level int) float64 { return ladder[level] }, len(ladder)-1, slices.Index(ladder, row.Number("current_bps")), row.Number("throughput_bps"))
		// Their cache, unlike their client, has no special rule for the top level.
		atTop := row.Number("current_bps") == ladder[len(ladder)-1]
		if ladder[next] != row.Number("client_next_bps") || !atTop && ladder[next] != row.Number("cache_smart_next_bps") {
			t.Errorf("%v: got %v", row, ladder[next])
		}
	}
}

func TestLeavingTheTopDropsOnlyAsFarAsNeeded(t *testing.T) {
	bitrate := func(level int) float64 { return float64(10 + 10*level) }
	for throughput, want := range map[float64]int{33: 3, 32: 1, 23: 0} {
		if got := Next(Published(), bitrate, 3, 3, throughput); got != want {
			t.Errorf("at %v: level %d, want %d", throughput, got, want)
		}
	}
}
