package cache

import (
	"slices"
	"testing"

	"dashemu/engine"
)

func TestTheCheapestSpansAreThoseOfASortedList(t *testing.T) {
	random := engine.NewStream(1, 0)
	for range 500 {
		volumes, budget := make([]float64, random.IntN(60)), float64(random.IntN(400))
		for i := range volumes {
			volumes[i] = float64(1 + random.IntN(20))
		}
		want, left := 0, budget
		for _, v := range slices.Sorted(slices.Values(volumes)) {
			if left -= v; left >= 0 {
				want++
			}
		}
		if got := mostInVolume(volumes, budget); got != want {
			t.Fatalf("%d of %v fit in %v, want %d", got, volumes, budget, want)
		}
	}
}

func TestABitTreeDropsItsNumbersHighestFirst(t *testing.T) {
	random := engine.NewStream(2, 0)
	for _, size := range []int{1, 64, 65, 4096, 300_000} {
		tree, numbers := newBitTree(size), []int{0, size - 1}
		for range 200 {
			numbers = append(numbers, random.IntN(size))
		}
		for _, n := range numbers {
			tree.add(n)
		}
		for _, n := range slices.Backward(slices.Compact(slices.Sorted(slices.Values(numbers)))) {
			had := tree.has(n)
			if tree.dropHighest(); !had || tree.has(n) {
				t.Fatalf("of %d: %d was not the one dropped", size, n)
			}
		}
	}
}
