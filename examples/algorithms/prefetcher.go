package main

import (
	"dashemu/edge/prefetch"
	"dashemu/origin"
)

// oneUp is a prefetcher.
type oneUp struct{ top int }

// New is called for each session.
func (oneUp) New(video *origin.Video) prefetch.Prefetcher { return oneUp{video.Top()} }

func (o oneUp) Next(served prefetch.Served) prefetch.Guess {
	return prefetch.Guess{Level: min(served.Segment.Level+1, o.top)}
}
