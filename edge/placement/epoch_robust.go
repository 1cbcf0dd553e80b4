package placement

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"dashemu/engine"
	"dashemu/internal/bisect"
	"dashemu/net"
	"dashemu/origin"
)

// epochRobust plans for a chance of stalling, where Epoch plans for the mean
// rates. It samples the rates of both links from streams of its own, and plays each
// candidate through them. To meet the target it spends cache, then startup
// delay, then a level. It caches one prefix: the backhaul works ahead all the
// time, so a byte cached early helps every later segment.
//
// It draws at least 2,000 paths, with their fading, traces and UDP traffic, in steps of 1 s (longer for videos over 16
// minutes). A candidate passes if so few stall that the target holds with 95% confidence. It ignores latency, and takes
// a cell's rate as constant.
type epochRobust struct {
	StallProbability float64       `key:"stall_probability" min:"0.005" max:"0.9" help:"The share of sessions that may stall"`
	MaxStartup       time.Duration `key:"max_startup" above:"0s" max:"1h" help:"The longest that playback may be held"`
}

func (r epochRobust) Plan(p *Problem) (*Plan, error) {
	var horizon time.Duration
	for _, v := range p.titles() {
		horizon = max(horizon, v.Length()+r.MaxStartup)
	}
	const maxSteps = 1000
	step := (horizon/maxSteps/time.Second + 1) * time.Second
	f := &sampledRates{Problem: p, epochRobust: r, step: step.Seconds(), speed: 1}
	count := max(2000, int(100/r.StallProbability))
	root := engine.NewStream(0, 0)
	random := root.Named("planner") // no run has a stream of this name
	for i := range count {
		access, backhaul := p.Future(i, random.At(i))
		rates := make([]rates, horizon/step+1)
		for k := range rates {
			from := time.Duration(k) * step
			rates[k].access = float32(net.Mean(access, from, from+step))
			rates[k].backhaul = float32(net.Mean(backhaul, from, from+step))
		}
		f.paths = append(f.paths, rates)
	}
	// A one-sided binomial test at 5%: so few stalls show that the chance is below the target.
	stalls := distuv.Binomial{N: float64(count), P: r.StallProbability}
	f.maxStalls = sort.Search(count, func(k int) bool { return stalls.CDF(float64(k+1)) > 0.05 })
	return allocate(p, f)
}

type rates struct{ access, backhaul float32 }

type sampledRates struct {
	*Problem
	epochRobust
	paths     [][]rates // sample paths, with an entry for each step
	step      float64   // seconds
	maxStalls int       // how many of the paths may stall
	speed     float64   // scales the access link
}

// startupDelay returns how long playback must wait for one sample path to pass without
// a stall, when the first segments are cached: 0 if not at all, and +Inf if too long.
func (f *sampledRates) startupDelay(s *stream, cached int, path []rates) float64 {
	sent, atEdge := 0.0, s.bits[cached]
	first, start := 0.0, 0.0 // when the first segment arrives, and when playback can start
	next := 0
	for k, r := range path {
		now := float64(k) * f.step
		access, backhaul := float64(r.access)*f.speed, float64(r.backhaul)
		reach := min(sent+access*f.step, atEdge+backhaul*f.step)
		for ; s.bits[next+1] <= reach; next++ {
			arrives := now + (s.bits[next+1]-sent)/access
			if s.bits[next+1] > atEdge {
				arrives = max(arrives, now+(s.bits[next+1]-atEdge)/backhaul)
			}
			if next == 0 {
				first = arrives
			}
			start = max(start, arrives-s.starts[next])
			if next+1 < s.segments() {
				continue
			}
			if start <= first+1e-6 {
				return 0
			}
			return start
		}
		sent, atEdge = reach, atEdge+backhaul*f.step
	}
	return math.Inf(1)
}

func (f *sampledRates) meetsTarget(s *stream, cached int, delay float64) bool {
	stalls := 0
	for _, path := range f.paths {
		if f.startupDelay(s, cached, path) > delay {
			stalls++
			if stalls > f.maxStalls {
				return false
			}
		}
	}
	return true
}

func (s *stream) prefixIn(space int64) int {
	return sort.Search(s.segments(), func(i int) bool { return s.weights[i+1] > space })
}

func (s *stream) prefix(cached int) Schedule {
	if cached == 0 {
		return s.schedule()
	}
	return s.schedule(Span{0, cached - 1, s.segments() - 1})
}

// shortestPrefix is the shortest prefix, of at most so many segments, that meets the
// stall target and that starts in time at the mean rates.
func (f *sampledRates) shortestPrefix(s *stream, most int, delay float64) (int, bool) {
	meets := func(cached int) bool {
		rate := float64(f.slowest()) * f.speed
		if cached == 0 {
			rate = min(rate, float64(f.Backhaul))
		}
		return s.bits[1] <= rate*f.MaxStartup.Seconds()+bitTolerance && f.meetsTarget(s, cached, delay)
	}
	if !meets(most) {
		return 0, false
	}
	return sort.Search(most, meets), true
}

func (f *sampledRates) cheapest(v *origin.Video, level int, space int64) (Schedule, bool) {
	s := f.stream(v, level)
	cached, ok := f.shortestPrefix(&s, s.prefixIn(space), f.MaxStartup.Seconds())
	return s.prefix(cached), ok
}

// improve takes the least delay that the whole space allows, and then no more of
// the space than that delay needs.
func (f *sampledRates) improve(v *origin.Video, cheapest Schedule, space int64) Schedule {
	s := f.stream(v, cheapest.Level)
	sortedDelays := func(cached int) []float64 {
		all := make([]float64, len(f.paths))
		for i, path := range f.paths {
			all[i] = f.startupDelay(&s, cached, path)
		}
		slices.Sort(all)
		return all
	}
	most := s.prefixIn(space)
	delay := min(math.Ceil(sortedDelays(most)[len(f.paths)-1-f.maxStalls]*10)/10, f.MaxStartup.Seconds())
	cached, ok := f.shortestPrefix(&s, most, delay)
	if !ok {
		cached = most
	}
	out := s.prefix(cached)
	out.Robust, out.Delay = true, engine.Seconds(delay)
	passing, _ := slices.BinarySearch(sortedDelays(cached), math.Nextafter(delay, math.Inf(1)))
	out.Stalls = float64(len(f.paths)-passing) / float64(len(f.paths))
	return out
}

func (f *sampledRates) explain(v *origin.Video, _ int64) string {
	s := f.stream(v, 0)
	if cached, ok := f.shortestPrefix(&s, s.segments(), f.MaxStartup.Seconds()); ok {
		return fmt.Sprintf("the backhaul would cause too many stalls; a cache of %s would do",
			f.formatCapacity(s.weights[cached]))
	}
	const maxSpeed = 1000
	speed := bisect.Least(1, maxSpeed, func(speed float64) bool {
		faster := *f
		faster.speed = speed
		startsInTime := s.bits[1] <= float64(f.slowest())*speed*f.MaxStartup.Seconds()
		return startsInTime && faster.meetsTarget(&s, s.segments(), f.MaxStartup.Seconds())
	})
	if speed == maxSpeed {
		return "the access link's outages would cause too many stalls at any rate; " +
			"allow a longer max_startup or a higher stall_probability"
	}
	return fmt.Sprintf("the access link would start too late or stall too often, even with everything cached; "+
		"an access rate of %v would then do, and a client has %v",
		roundUp(float64(f.slowest())*speed), roundDown(float64(f.slowest())))
}
