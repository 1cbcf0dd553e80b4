// Package placement decides what the edges hold before a run begins.
package placement

import (
	"time"

	"dashemu/engine"
	"dashemu/internal/algo"
	"dashemu/origin"
)

// A Plan is a planner's decision. Runs share it.
type Plan struct {
	// Fill offers segments to one edge's empty cache. place reports whether a
	// segment fitted, and random is that edge's own stream in that run.
	Fill func(place func(origin.Segment) bool, random engine.Stream)
	// Schedules has one for each video, from a planner that also picks levels.
	Schedules []Schedule
}

// An Algorithm is a placement's parameters. Plan is called once, before any run.
type Algorithm interface {
	Plan(problem *Problem) (*Plan, error)
}

// Entry describes a placement.
type Entry = algo.Entry[Algorithm]

// Table lists the built-in placements.
func Table() []Entry {
	return []Entry{
		{Name: "none", Help: "Caches start empty", Defaults: none{}},
		{Name: "random", Help: "Fills each cache with segments drawn from all videos and levels alike", Defaults: random{}},
		{Name: "epoch", Help: "Caches the least that lets the highest level play without a stall at the mean rates", Defaults: Epoch{MaxStartup: 10 * time.Second}},
		{Name: "epoch-robust", Help: "Like epoch, but for a stated chance of stalling on links that vary", Defaults: epochRobust{StallProbability: 0.05, MaxStartup: 10 * time.Second}},
	}
}

type none struct{}

func (none) Plan(*Problem) (*Plan, error) { return &Plan{}, nil }
