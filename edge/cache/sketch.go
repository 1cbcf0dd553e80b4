package cache

import "math"

// A sketch counts keys approximately, and never too low: it is a counting Bloom
// filter with minimal increments. The zero value needs reserve before use.
type sketch struct{ counters []uint8 } // a power of two of them

const countersForAKey = 4

// reserve makes the sketch large enough for a number of requests. Doubling
// repeats the counters, so that every key keeps its estimate.
func (s *sketch) reserve(requests int) {
	if s.counters == nil {
		s.counters = make([]uint8, 4096)
	}
	for len(s.counters) < countersForAKey*requests {
		s.counters = append(s.counters, s.counters...)
	}
}

// places derives a key's counters from two hashes.
func (s *sketch) places(key uint64) (places [countersForAKey]uint64) {
	mix := func(x uint64) uint64 {
		x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
		x = (x ^ x>>27) * 0x94d049bb133111eb
		return x ^ x>>31
	}
	first := mix(key + 1)
	step := mix(first) | 1
	for i := range places {
		places[i] = (first + uint64(i)*step) & uint64(len(s.counters)-1)
	}
	return places
}

func (s *sketch) estimate(key uint64) uint8 { return s.lowest(s.places(key)) }

func (s *sketch) lowest(places [countersForAKey]uint64) uint8 {
	lowest := uint8(math.MaxUint8)
	for _, i := range places {
		lowest = min(lowest, s.counters[i])
	}
	return lowest
}

// add counts a key, up to a limit below 255.
func (s *sketch) add(key uint64, limit uint8) {
	places := s.places(key)
	count := min(s.lowest(places)+1, limit)
	for _, i := range places {
		s.counters[i] = max(s.counters[i], count)
	}
}

func (s *sketch) halve() {
	for i := range s.counters {
		s.counters[i] /= 2
	}
}
