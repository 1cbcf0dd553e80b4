package reproduce

import "math"

// An exhaustiveSearch is Algorithm 2 of Xenakis. It tries every division of a video into epochs, and leaves a branch
// once it caches as much as the best division so far. Segments count from 0.
type exhaustiveSearch struct {
	bits             []float64 // of the segments before each
	access, backhaul float64   // bits that each link carries in one segment's time

	least  float64 // cached bits of the best division, or +Inf
	epochs int     // how many were tested, which is the search's cost on any machine
}

func searchExhaustively(sizes []float64, access, backhaul float64) *exhaustiveSearch {
	s := &exhaustiveSearch{bits: make([]float64, len(sizes)+1), access: access, backhaul: backhaul, least: math.Inf(1)}
	for i, size := range sizes {
		s.bits[i+1] = s.bits[i] + size
	}
	s.divide(0, 0)
	return s
}

// divide goes on from a division of the segments before first, which caches so many bits.
func (s *exhaustiveSearch) divide(first int, cached float64) {
	last := len(s.bits) - 2
	s.least = min(s.least, cached+s.cost(first, last))
	for end := first + 1; end < last-1; end++ {
		if total := cached + s.cost(first, end); total < s.least {
			s.divide(end+1, total)
		}
	}
}

// cost is the least that an epoch must cache to meet the paper's bounds, or +Inf.
func (s *exhaustiveSearch) cost(first, last int) float64 {
	s.epochs++
	sentFrom := max(first, 1) // the video's first segment is the startup delay
	lastCached := first
	for l := first; l <= last; l++ {
		if l >= sentFrom && s.bits[l+1]-s.bits[sentFrom] > s.access*float64(l-sentFrom+1) {
			return math.Inf(1)
		}
		for s.bits[l+1]-s.bits[lastCached+1] > s.backhaul*float64(l-first) {
			lastCached++
		}
	}
	if lastCached >= last {
		return math.Inf(1)
	}
	return s.bits[lastCached+1] - s.bits[first]
}
