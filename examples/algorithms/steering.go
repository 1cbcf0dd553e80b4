package main

import (
	"dashemu/edge/steering"
	"dashemu/origin"
)

// nextCached is a way of steering. It advises the highest level at which the next segment would be a hit.
type nextCached struct{ has func(origin.Segment) bool }

// New is called for each edge.
func (nextCached) New(env steering.Env) steering.Advisor { return nextCached{env.Has} }

func (n nextCached) Advise(request steering.Request) origin.Rate {
	next := request.Segment
	next.Index++
	if request.Manifest || next.Index >= request.Video.Segments() {
		return 0 // no limit
	}
	for next.Level = request.Video.Top(); next.Level >= 0; next.Level-- {
		if n.has(next) {
			return request.Video.Bitrate(next.Level)
		}
	}
	return 0
}

func (nextCached) Fetched(steering.Fetch)      {}
func (nextCached) Delivered(steering.Delivery) {}
