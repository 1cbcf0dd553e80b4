package cache

import (
	"cmp"
	"slices"
	"testing"

	"dashemu/engine"
)

// Belady's rule evicts the object whose next request is the furthest, which may be the one that has just come.
func beladyHits(requests []int, slots int) (hits int) {
	var kept []int
	for i, object := range requests {
		if slices.Contains(kept, object) {
			hits++
			continue
		}
		wait := func(object int) uint { return uint(slices.Index(requests[i+1:], object)) }
		kept = append(kept, object)
		slices.SortFunc(kept, func(a, b int) int { return cmp.Compare(wait(a), wait(b)) })
		kept = kept[:min(len(kept), slots)]
	}
	return hits
}

func TestTheBoundOnObjectsOfOneWeightIsBeladys(t *testing.T) {
	random := engine.NewStream(1, 0)
	for range 300 {
		const objects, weight = 20, 7
		slots := random.IntN(objects + 2)
		bound := NewHitBound(Capacity{Amount: int64(weight*slots + 3)}, objects, weight)
		requests := make([]int, random.IntN(200))
		for i := range requests {
			requests[i] = random.IntN(1 + random.IntN(objects))
			bound.Add([]Access{{Object: requests[i], Weight: weight, Counts: true}})
		}
		if got, want := bound.MostHits(), beladyHits(requests, slots); got != want {
			t.Fatalf("%v in %d slots: got %d hits, want %d", requests, slots, got, want)
		}
	}
}

func TestTheBoundKeepsTheSpansOfLeastVolume(t *testing.T) {
	// Four spans of length 4 have the volumes 4, 32, 32 and 40, and 8 accesses to a cache of 10 have room for 80.
	bound := NewHitBound(Capacity{Amount: 10}, 4, 1)
	for i, weight := range []int64{1, 8, 8, 10, 1, 8, 8, 10} {
		bound.Add([]Access{{Object: i % 4, Weight: weight, Counts: true}})
	}
	if got := bound.MostHits(); got != 3 {
		t.Errorf("got %d hits", got)
	}
}
