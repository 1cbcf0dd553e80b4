package cache

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

// unremoving is an LRU that is no Remover, as a user's policy may be.
type unremoving struct{}

func (unremoving) New(env Env) Policy { return struct{ Policy }{lru{}.New(env)} }

func expiring(a Algorithm, capacity Capacity, ttl time.Duration, now *time.Duration) *Cache {
	e := env(capacity)
	e.TTL, e.Now = ttl, func() time.Duration { return *now }
	return New(a, e)
}

// Each miss is followed by λ·ttl hits on average.
func TestExpiryUnderPoissonRequests(t *testing.T) {
	const requests, ttl = 40000, 3 * time.Second
	for _, algorithm := range []Algorithm{lru{}, unremoving{}} {
		var now time.Duration
		c := expiring(algorithm, Capacity{5, true}, ttl, &now)
		random, hits := engine.NewStream(1, 0), 0.0
		for range requests {
			now += time.Duration(-math.Log(1-random.Float64()) * 1e9)
			if c.Request(0, origin.Segment{}) {
				hits++
			} else {
				c.Offer(origin.Segment{}, 0)
			}
		}
		testenv.Near(t, "hit ratio", hits/requests, 3.0/(1+3), 0.005)
	}
}

func TestAStaleSegmentLeavesBeforeAFreshOne(t *testing.T) {
	var now time.Duration
	c := expiring(lru{}, Capacity{2, true}, 10, &now)
	got := replay(c, "a")
	now = 9
	got += replay(c, "ba")
	now = 10
	if got += replay(c, "cba"); got != "abAcBa" {
		t.Errorf("got %s", got)
	}
}

func TestNoPolicyServesAStaleSegment(t *testing.T) {
	for _, entry := range append(Table(), Entry{Name: "unremoving", Defaults: unremoving{}}) {
		rapid.Check(t, func(t *rapid.T) {
			var now time.Duration
			const ttl, everything = 12, 8 * 12 * 12
			capacity := rapid.Int64Range(0, 2*everything).Draw(t, "capacity")
			c := expiring(entry.Defaults, Capacity{Amount: capacity}, ttl, &now)
			stored := map[int]time.Duration{}
			for _, index := range rapid.SliceOfN(rapid.IntRange(0, 11), 50, 100).Draw(t, "requests") {
				now++
				s := origin.Segment{Index: index}
				fresh := stored[index] > 0 && now < stored[index]+ttl
				hit := c.Request(0, s)
				if hit && !fresh || !hit && fresh && capacity >= everything && entry.Name != "static" {
					t.Fatalf("%s at %d: hit is %v for a segment stored at %d", entry.Name, now, hit, stored[index])
				}
				if !hit {
					c.Offer(s, 0)
					stored[index] = now
				}
				if c.Used() > capacity {
					t.Fatalf("%s holds %d of %d", entry.Name, c.Used(), capacity)
				}
			}
		})
	}
}

func TestColdMissesAndFilling(t *testing.T) {
	now := time.Second
	c := expiring(lru{}, Capacity{2, true}, 0, &now)
	cold := ""
	c.OnColdMiss(func(_ int, s origin.Segment) { cold += string(rune(s.Video)) })
	replay(c, "aba")
	if got := c.Filling(); got != (Filling{Peak: 2}) {
		t.Errorf("before any eviction: %+v", got)
	}
	replay(c, "cbad")
	if got := c.Filling(); got != (Filling{2, true, time.Second}) || cold != "abcd" {
		t.Errorf("got %+v and cold misses for %s", got, cold)
	}
}
