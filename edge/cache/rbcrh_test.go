package cache

import (
	"math/bits"
	"slices"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

func TestRBCRHsValuesEqualThePapersEquations(t *testing.T) {
	const segments, levels, clients = 12, 3, 6
	active := func(video, index int) float64 { return min(1, float64(segments-index)/float64(segments-3*video)) }
	for seed := range 200 {
		video := origin.NewVideo(make([]origin.Level, levels), origin.Cut(segments*time.Second, time.Second), nil)
		catalog := origin.NewCatalog([]*origin.Video{video, video}, 0)
		for id, v := range catalog.Videos {
			v.Retention = func(at time.Duration) float64 { return active(id, int(at/time.Second)) }
		}
		// Client j watches video j mod 2, and makes some of its requests elsewhere.
		random, a := engine.NewStream(6, seed), newAudience(catalog)
		var here [clients]bool
		var next [clients]int
		var taken [clients][]int
		for range 30 {
			j := random.IntN(clients)
			if here[j] = random.IntN(4) > 0 && next[j] < segments; here[j] {
				taken[j] = append(taken[j], random.IntN(levels))
				a.Requested(j, origin.Segment{Video: j % 2, Index: next[j], Level: taken[j][len(taken[j])-1]})
			} else {
				a.Left(j)
			}
			next[j]++
		}
		for n := range 2 * segments * levels {
			s := origin.Segment{Video: n % 2, Index: n / 2 % segments, Level: n / 2 / segments}
			union := active(s.Video, s.Index) / levels // Eq. 19
			for j := range clients {
				if !here[j] || j%2 != s.Video || next[j] > s.Index { // Eq. 14
					continue
				}
				reach := 1 - (active(s.Video, next[j]-1) - active(s.Video, s.Index))                                // Eq. 17
				same := slices.DeleteFunc(slices.Clone(taken[j]), func(level int) bool { return level != s.Level }) // Eq. 18
				event := reach * float64(len(same)) / float64(len(taken[j]))
				union += event - union*event // Eq. 15
			}
			testenv.Near(t, "value", a.chance(s), union, 1e-12)
		}
	}
}

func TestRBCRHKeepsWhatAFollowerNeeds(t *testing.T) {
	c := New(rbcrh{}, env(Capacity{2, true}))
	ask := func(client, index int) bool {
		s := origin.Segment{Index: index}
		defer c.Offer(s, 0)
		return c.Request(client, s)
	}
	ask(0, 0)
	ask(1, 0)
	ask(0, 1)
	for index := range 3 { // viewers of other videos pass by
		c.Offer(origin.Segment{Video: 1 + index}, 0)
	}
	if !ask(1, 1) {
		t.Error("the leader's segment was evicted")
	}
}

// bestHits tries every choice of what to keep, for requests among five videos.
func bestHits(requests []int, weight func(int) int64, capacity int64) int {
	best := map[uint]int{0: 0}
	for _, r := range requests {
		next := map[uint]int{}
		for held, hits := range best {
			hits += bits.OnesCount(held & (1 << r))
			for keep := range uint(32) {
				var used int64
				for v := range 5 {
					used += weight(v) * int64(keep>>v&1)
				}
				if keep&^(held|1<<r) == 0 && used <= capacity {
					next[keep] = max(next[keep], hits)
				}
			}
		}
		best = next
	}
	return best[0]
}

func TestMostHitsAndLookaheadAgainstBruteForce(t *testing.T) {
	for seed := range 300 {
		random := engine.NewStream(8, seed)
		capacity := Capacity{int64(1 + random.IntN(3)), true}
		if seed%2 == 1 {
			capacity = Capacity{Amount: int64(8 * (1 + random.IntN(10)))}
		}
		requests := make([]int, 20)
		for i := range requests {
			requests[i] = random.IntN(5)
		}
		play := func(rehearsal []Event) (c *Cache, hits int) {
			e, now := env(capacity), time.Duration(0)
			e.Now, e.Rehearsal = func() time.Duration { return now }, rehearsal
			c = New(lookahead{time.Hour}, e)
			for client, r := range requests {
				now += time.Second
				if s := (origin.Segment{Index: r}); c.Request(client, s) {
					hits++
				} else {
					c.Offer(s, 0)
				}
				c.Left(client)
			}
			return c, hits
		}
		rehearsed, _ := play(nil)
		c, hits := play(rehearsed.Log())
		want := bestHits(requests, func(v int) int64 { return c.item(origin.Segment{Index: v}).Weight }, capacity.Amount)
		bound := c.MostHits(func(int) bool { return true })
		if bound < want || hits > want || capacity.Segments && (bound != want || hits != want) {
			t.Fatalf("case %d: the optimum is %d hits, the bound %d, and lookahead has %d", seed, want, bound, hits)
		}
	}
}
