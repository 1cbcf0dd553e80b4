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

func counting(segments int64, a Algorithm) *Cache {
	return New(Capacity{segments, true}, a.New(Env{Capacity: segments}))
}

// replay asks for one segment a letter, and writes hits in capitals.
func replay(c *Cache, requests string) string {
	out := []byte(requests)
	for i, letter := range out {
		if s := (origin.Segment{Video: int(letter)}); c.Request(s) {
			out[i] -= 'a' - 'A'
		} else {
			c.Offer(s, 8)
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
			if s := (origin.Segment{Video: catalog.Pick(&random).ID}); !store.Request(s) {
				store.Offer(s, 8)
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
		algorithm := rapid.SampledFrom([]Algorithm{lru{}, lfu{}, fifo{}, s3FIFO{0.1, 1}, static{}}).Draw(t, "policy")
		capacity := rapid.Int64Range(0, 60).Draw(t, "capacity")
		c := New(Capacity{Amount: capacity}, algorithm.New(Env{Capacity: capacity}))
		for i, size := range rapid.SliceOf(rapid.IntRange(1, 20)).Draw(t, "requests") {
			s := origin.Segment{Index: size}
			if i < 3 {
				c.Place(s, origin.Size(size))
			} else if !c.Request(s) {
				c.Offer(s, origin.Size(size))
			}
			var held int64
			for size := 1; size <= 20; size++ {
				if c.Holds(origin.Segment{Index: size}) {
					held += int64(size)
				}
			}
			if held > capacity || held != c.Used() {
				t.Fatalf("holds %d of %d, and reports %d", held, capacity, c.Used())
			}
		}
	})
}
