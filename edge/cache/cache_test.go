package cache

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dashemu/engine"
	"dashemu/origin"
)

// env has 1,000 videos, whose i-th segment takes i + 1 bytes.
func env(capacity Capacity) Env {
	sizes := make([][]origin.Size, 21)
	for i := range sizes {
		sizes[i] = []origin.Size{origin.Size(8 * (i + 1)), 1}
	}
	video := origin.NewVideo(make([]origin.Level, 2), origin.Cut(21, 1), sizes)
	catalog := origin.NewCatalog(slices.Repeat([]*origin.Video{video}, 1000), 0)
	return Env{Capacity: capacity, Catalog: catalog, Now: func() time.Duration { return 0 }}
}

func counting(segments int64, a Algorithm) *Cache { return New(a, env(Capacity{segments, true})) }

// replay asks for one segment a letter, and writes hits in capitals.
func replay(c *Cache, requests string) string {
	out := []byte(requests)
	for i, letter := range out {
		if s := (origin.Segment{Video: int(letter)}); c.Request(0, s) {
			out[i] -= 'a' - 'A'
		} else {
			c.Offer(s, 0)
		}
	}
	return string(out)
}

func TestPoliciesOnShortSequences(t *testing.T) {
	for _, c := range []struct {
		algorithm      Algorithm
		size           int64
		requests, want string
	}{
		{fifo{}, 2, "abacab", "abAcab"},
		{lru{}, 2, "abacab", "abAcAb"},
		{lfu{}, 2, "aabcbca", "aAbcbcA"},
		{lfu{}, 2, "ababcb", "abABcB"}, // a tie goes against the older
		{static{}, 2, "aa", "aa"},
		// A scan does not displace a, which was hit.
		{s3FIFO{0.25, 1}, 4, "aabcdefghia", "aAbcdefghiA"},
		{s3FIFO{0.25, 2}, 4, "aabcdefghia", "aAbcdefghia"},
		// a returns as a ghost, so it joins the main queue and outlasts a scan.
		{s3FIFO{0.25, 1}, 4, "abcdeafghija", "abcdeafghijA"},
		// The hand passes a and evicts b, then goes on to c and d; a stays although it is the oldest.
		{sieve{}, 3, "abcadefa", "abcAdefA"},
		// The hand clears a's mark as it evicts b. It comes round again once c has been hit.
		{sieve{}, 2, "abaccda", "abAcCda"},
		// a's three requests are worth three evictions of others, and no more.
		{gdsf{}, 2, "aaabcda", "aAAbcdA"},
		{gdsf{}, 2, "aaabcdea", "aAAbcdea"},
		// The scan only passes through the window.
		{tinyLFU{0.01, 10}, 2, "aabcdefa", "aAbcdefA"},
		// b is asked for more often than a, though it misses, and so takes its place.
		{tinyLFU{0.01, 10}, 2, "abcbdeba", "abcbdeBa"},
	} {
		if got := replay(counting(c.size, c.algorithm), c.requests); got != c.want {
			t.Errorf("%T: got %s, want %s", c.algorithm, got, c.want)
		}
	}
}

func TestLRUMatchesChesApproximation(t *testing.T) {
	const videos, requests = 1000, 200000
	video := origin.NewVideo([]origin.Level{{Bitrate: 1}}, []time.Duration{1}, nil)
	for _, c := range []struct {
		exponent float64
		size     int64
	}{{0.56, 100}, {0.8, 50}, {1.2, 300}} {
		catalog := origin.NewCatalog(slices.Repeat([]*origin.Video{video}, videos), c.exponent)
		// The characteristic time T solves Σ(1 − exp(−p·T)) = size.
		var want float64
		for low, high := 0.0, 1e6; high-low > 1e-6; {
			T, stored := (low+high)/2, 0.0
			want = 0
			for v := range videos {
				p := catalog.Popularity(v)
				stored += -math.Expm1(-p * T)
				want += -p * math.Expm1(-p*T)
			}
			if stored < float64(c.size) {
				low = T
			} else {
				high = T
			}
		}
		store, random, hits := counting(c.size, lru{}), engine.NewStream(1, 0), 0.0
		for i := -requests / 10; i < requests; i++ {
			if s := (origin.Segment{Video: catalog.Pick(&random).ID}); !store.Request(0, s) {
				store.Offer(s, 0)
			} else if i >= 0 {
				hits++
			}
		}
		if math.Abs(hits/requests-want) > 0.005 {
			t.Errorf("%+v: hit ratio %.4f, want %.4f", c, hits/requests, want)
		}
	}
}

func TestACacheNeverExceedsItsSize(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		algorithm := rapid.SampledFrom(Table()).Draw(t, "policy").Defaults
		capacity := rapid.Int64Range(0, 500).Draw(t, "capacity")
		c := New(algorithm, env(Capacity{Amount: capacity}))
		for i, size := range rapid.SliceOf(rapid.IntRange(1, 20)).Draw(t, "requests") {
			s := origin.Segment{Index: size}
			if i < 3 {
				c.Place(s)
			} else if !c.Request(0, s) {
				c.Offer(s, 0)
			}
			var held int64
			for size := 1; size <= 20; size++ {
				if c.Holds(origin.Segment{Index: size}) {
					held += int64(8 * (size + 1))
				}
			}
			if held > capacity || held != c.Used() {
				t.Fatalf("holds %d of %d, and reports %d", held, capacity, c.Used())
			}
		}
	})
}
