package reproduce

import (
	"math"
	"slices"
	"testing"
)

func TestExhaustiveSearchFindsTheLeastCache(t *testing.T) {
	// Of ten segments of 2 bits, a backhaul of 1 bit a segment brings 9 bits in time, so four segments.
	sizes := slices.Repeat([]float64{2}, 10)
	if got := searchExhaustively(sizes, 10, 1).least; got != 12 {
		t.Errorf("it caches %v bits, want 12", got)
	}
	if got := searchExhaustively(sizes, 1.9, 1).least; !math.IsInf(got, 1) {
		t.Errorf("it caches %v bits behind an access link that is too slow", got)
	}
}

func TestExhaustiveSearchUsesASecondEpoch(t *testing.T) {
	// One epoch must cache all up to the large segment. Two cache only the first and that one.
	if got := searchExhaustively([]float64{1, 1, 1, 1, 9, 1}, 10, 1).least; got != 10 {
		t.Errorf("it caches %v bits, want 10", got)
	}
}
