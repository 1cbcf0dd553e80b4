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
	// Files is set by a planner that caches whole levels of videos.
	Files    *Files
	Warnings []string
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
		{
			Name: "random", Help: "Fills each cache with segments drawn from all videos and levels alike",
			Defaults: random{},
		},
		{
			Name: "epoch", OfPaper: true,
			Help:     "Caches the least that lets the highest level play without a stall at the mean rates",
			Defaults: Epoch{MaxStartup: 10 * time.Second},
		},
		{
			Name: "epoch-robust", OfPaper: true, Help: "Like epoch, but for a stated chance of stalling on links that vary",
			Defaults: epochRobust{StallProbability: 0.05, MaxStartup: 10 * time.Second},
		},
		{
			Name: "screencache", OfPaper: true,
			Help:     "The levels of each video that give the clients' viewports and rates the most QoE",
			Defaults: screenCache{},
		},
		{Name: "qoe-score-max", OfPaper: true, Help: "A greedy approximation of screencache", Defaults: qoeScoreMax{}},
		{
			Name: "popularity", OfPaper: true, Help: "The lowest level of every video by popularity, then the next level",
			Defaults: popularity{},
		},
		{Name: "femtocache", OfPaper: true, Help: "The lowest levels that save most download time. With videos of one size, the same as popularity", Defaults: femtoCache{}},
	}
}

type none struct{}

func (none) Plan(*Problem) (*Plan, error) { return &Plan{}, nil }
