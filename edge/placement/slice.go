package placement

import (
	"errors"
	"fmt"
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

// ErrInfeasible is the error for a slice that cannot carry even the lowest level.
var ErrInfeasible = errors.New("no level fits the slice")

// A Schedule is the plan for streaming one video through a slice.
type Schedule struct {
	Video  int
	Demand float64 // its share of the clients; with none, there is no plan
	Level  int
	Epochs []Span
	Cached origin.Size
	// A Robust schedule has a Delay before which playback should not start, and
	// the chance of Stalls that the planner expects.
	Robust bool
	Delay  time.Duration
	Stalls float64

	weight int64
}

// A Span is an epoch: the segments from First to Last, of which those up to
// LastCached are cached. They count from 0.
type Span struct{ First, LastCached, Last int }

// A scheduler plans one video for one client's share of the slice.
type scheduler interface {
	// cheapest returns the schedule of a level that takes least cache, if one
	// takes at most space.
	cheapest(v *origin.Video, level int, space int64) (Schedule, bool)
	// improve may use more of the space to shorten a cheapest schedule's startup delay.
	improve(v *origin.Video, s Schedule, space int64) Schedule
	// explain says why the lowest level does not fit the space.
	explain(v *origin.Video, space int64) string
}

// allocate gives each video that anyone may watch the cache that its lowest
// level needs, and shares the rest by popularity. The least popular go first,
// and leave what they do not use to the others.
func allocate(p *Problem, s scheduler) (*Plan, error) {
	demand, spare := p.demand(), p.Capacity.Amount
	plan := &Plan{Schedules: make([]Schedule, len(demand))}
	order := byDemand(demand)
	for _, id := range order {
		video := p.Catalog.Video(id)
		lowest, ok := s.cheapest(video, 0, spare)
		if !ok {
			which := ""
			if len(order) > 1 {
				which = fmt.Sprintf(" of video %d, with %s of the cache left", id, p.formatCapacity(spare))
			}
			return nil, fmt.Errorf("%w: at the lowest level%s, %s", ErrInfeasible, which, s.explain(video, spare))
		}
		plan.Schedules[id] = lowest
		spare -= lowest.weight
	}
	left := 1.0
	for k := len(order) - 1; k >= 0; k-- {
		id, share := order[k], spare
		if k > 0 {
			share = int64(float64(spare) * min(1, demand[id]/left))
		}
		video, chosen := p.Catalog.Video(id), plan.Schedules[id]
		space := chosen.weight + share
		for level := video.Top(); level > 0; level-- {
			if higher, ok := s.cheapest(video, level, space); ok {
				chosen = higher
				break
			}
		}
		chosen = s.improve(video, chosen, space)
		spare -= chosen.weight - plan.Schedules[id].weight
		plan.Schedules[id] = chosen
		left -= demand[id]
	}
	for id := range plan.Schedules {
		plan.Schedules[id].Video, plan.Schedules[id].Demand = id, demand[id]
	}
	plan.Fill = func(place func(origin.Segment) bool, _ engine.Stream) {
		for _, schedule := range plan.Schedules {
			for _, epoch := range schedule.Epochs {
				for index := epoch.First; index <= epoch.LastCached; index++ {
					place(origin.Segment{Video: schedule.Video, Index: index, Level: schedule.Level})
				}
			}
		}
	}
	return plan, nil
}

// stream is one level of a video as running totals: entry i is for the
// segments before i.
type stream struct {
	level   int
	bits    []float64
	weights []int64
	starts  []float64 // seconds
}

func (p *Problem) stream(v *origin.Video, level int) stream {
	n := v.Segments() + 1
	s := stream{level, make([]float64, n), make([]int64, n), make([]float64, n)}
	for i := range v.Segments() {
		size := v.Size(i, level)
		s.bits[i+1] = s.bits[i] + float64(size)
		s.weights[i+1] = s.weights[i] + p.Capacity.Weight(size)
		s.starts[i+1] = v.Start(i + 1).Seconds()
	}
	return s
}

func (s *stream) segments() int { return len(s.bits) - 1 }

func (s *stream) schedule(epochs ...Span) Schedule {
	out := Schedule{Level: s.level, Epochs: epochs}
	for _, e := range epochs {
		out.Cached += origin.Size(s.bits[e.LastCached+1] - s.bits[e.First])
		out.weight += s.weights[e.LastCached+1] - s.weights[e.First]
	}
	return out
}
