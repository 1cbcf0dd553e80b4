// Package placement decides what the edges hold before a run begins.
package placement

import (
	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/internal/algo"
	"dashemu/origin"
)

// A Problem is what a planner knows in advance.
type Problem struct {
	Catalog  *origin.Catalog
	Capacity cache.Capacity // of each edge
}

// A Plan is a planner's decision. Runs share it.
type Plan struct {
	// Fill offers segments to one edge's empty cache. place reports whether a
	// segment fitted, and random is that edge's own stream in that run.
	Fill func(place func(origin.Segment) bool, random engine.Stream)
}

// An Algorithm is a placement's parameters. Plan is called once, before any run.
type Algorithm interface {
	Plan(problem Problem) (*Plan, error)
}

// Entry describes a placement.
type Entry = algo.Entry[Algorithm]

// Table lists the built-in placements.
func Table() []Entry {
	return []Entry{
		{Name: "none", Help: "Caches start empty", Defaults: none{}},
		{Name: "random", Help: "Fills each cache with segments drawn from all videos and levels alike", Defaults: random{}},
	}
}

type none struct{}

func (none) Plan(Problem) (*Plan, error) { return &Plan{}, nil }
