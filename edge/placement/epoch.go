package placement

import (
	"fmt"
	"math"
	"slices"
	"time"

	"dashemu/internal/bisect"
	"dashemu/origin"
)

// Epoch is Xenakis's epoch-based caching. It cuts a video into epochs and
// caches the start of each, which buys the backhaul time to bring the rest. It
// finds the highest level that then plays without a stall at the slice's mean
// rates, and the fewest bytes to cache for it.
//
// A slice reserves a cache, an access rate R1 and a backhaul rate R2. Segments count from 1 here and last T. An epoch
// [e, d, f] with e ≤ d < f caches the segments e to d.
//
//	Bound     For every l up to f
//	Startup   S₁ ≤ R1·max_startup
//	Access    Sᵢ + … + S_l ≤ R1·T·(l − i + 1), where i = e, or 2 in the first epoch
//	Backhaul  S_(d+1) + … + S_l ≤ R2·T·(l − e)
//
// A level needs no cache if min(R1, R2) meets the first two over the whole video. Otherwise dynamic programming finds
// its cheapest division into epochs in O(M²). If not even the lowest level fits, the error names the bound that fails
// and the least cache or rate that would meet it. A test holds its cost to that of a plain exhaustive search on 3,000
// random short videos.
//
// The bounds do guarantee no stall at constant rates, but only with a batch request, a cut-through proxy and no backhaul
// latency. A test keeps a case that stalls without each.
type Epoch struct {
	MaxStartup time.Duration `key:"max_startup" above:"0s" help:"The longest that the first segment may take"`
}

// Plan implements Algorithm.
func (e Epoch) Plan(p *Problem) (*Plan, error) {
	return allocate(p, epochs{p, float64(p.slowest()), float64(p.Backhaul), e.MaxStartup.Seconds()})
}

// epochs is a slice's bounds, in bit/s and seconds.
type epochs struct {
	*Problem
	access, backhaul, startup float64
}

// bitTolerance lets a bound be met exactly, whatever the rounding.
const bitTolerance = 1e-3 // bits

// minAccessRate is the least rate that brings each later segment in time.
func (s *stream) minAccessRate() (rate float64) {
	for l := 1; l < s.segments(); l++ {
		rate = max(rate, (s.bits[l+1]-s.bits[1]-bitTolerance)/s.starts[l])
	}
	return rate
}

func (e epochs) cheapest(v *origin.Video, level int, space int64) (Schedule, bool) {
	s := e.stream(v, level)
	needs := max((s.bits[1]-bitTolerance)/e.startup, s.minAccessRate())
	if needs > e.access {
		return Schedule{}, false
	}
	if needs <= e.backhaul {
		return s.schedule(), true
	}
	division := e.division(&s, space)
	return s.schedule(division...), division != nil
}

func (epochs) improve(_ *origin.Video, s Schedule, _ int64) Schedule { return s }

// division finds the epochs that cache least, in O(M²): for a given first
// segment, the last one cached can only move on as the epoch grows.
func (e epochs) division(s *stream, space int64) []Span {
	m := s.segments()
	cost, last := slices.Repeat([]int64{space + 1}, m+1), make([]Span, m+1) // of the segments before i
	cost[0] = 0
	for first := range m {
		// The access link starts on an epoch as the segment before it starts to play.
		sentFrom, since := s.bits[max(first, 1)], s.starts[max(first-1, 0)]
		sendable := func(i int) float64 { return e.access*(s.starts[i]-since) + bitTolerance } // by segment i's start
		if cost[first] > space || s.bits[first+1]-sentFrom > sendable(first) {
			continue
		}
		cached := first
		for end := first + 1; end < m && s.bits[end+1]-sentFrom <= sendable(end); end++ {
			for s.bits[end+1]-s.bits[cached+1] > e.backhaul*(s.starts[end]-s.starts[first])+bitTolerance {
				cached++
			}
			if total := cost[first] + s.weights[cached+1] - s.weights[first]; cached < end && total < cost[end+1] {
				cost[end+1], last[end+1] = total, Span{first, cached, end}
			}
		}
	}
	if cost[m] > space {
		return nil
	}
	var division []Span
	for end := m; end > 0; end = last[end].First {
		division = append(division, last[end])
	}
	slices.Reverse(division)
	return division
}

func (e epochs) explain(v *origin.Video, space int64) string {
	s := e.stream(v, 0)
	startup, steady := s.bits[1]/e.startup, s.minAccessRate()
	needs := fmt.Sprintf("an access rate of %v would do, and a client has %v", roundUp(max(startup, steady)),
		roundDown(e.access))
	if startup > e.access && startup >= steady {
		return fmt.Sprintf("the startup bound fails, as the first segment takes %.3g s; %s", s.bits[1]/e.access, needs)
	}
	if steady > e.access {
		return "the access bound fails; " + needs
	}
	faster := bisect.Least(e.backhaul, e.access, func(rate float64) bool {
		_, ok := epochs{e.Problem, e.access, rate, e.startup}.cheapest(v, 0, space)
		return ok
	})
	needs = fmt.Sprintf("a backhaul rate of %v would do, and a client has %v", roundUp(faster), roundDown(e.backhaul))
	if larger, ok := e.cheapest(v, 0, math.MaxInt64/2); ok {
		return fmt.Sprintf("the cache bound fails; a cache of %s or %s", e.formatCapacity(larger.weight), needs)
	}
	return "the backhaul bound fails whatever is cached; " + needs
}
