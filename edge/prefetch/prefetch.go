// Package prefetch predicts each client's next request, so that the edge can
// fetch it early.
package prefetch

import (
	"time"

	"dashemu/internal/algo"
	"dashemu/internal/step"
	"dashemu/origin"
)

// A Prefetcher follows one session.
type Prefetcher interface {
	// Next is called when the edge has sent a segment other than the last. The
	// edge does not prefetch a segment that is cached or being fetched.
	Next(served Served) Guess
}

// Served is a request that has been answered.
type Served struct {
	origin.Response
	Requested time.Duration // when the client sent it
	Reported  origin.Rate   // the client's recent throughput; 0 in its first request
	Report    origin.Report // that, its buffer and its top bitrate
}

// A Guess is the level at which to fetch the next segment.
type Guess struct {
	Level int // or Nothing
	// Cancel drops the fetch if the client then asks for something else.
	Cancel bool
}

// Nothing is the level of a guess that fetches nothing.
const Nothing = -1

// An Algorithm is a prefetcher's parameters. New may return nil for none.
type Algorithm interface {
	New(video *origin.Video) Prefetcher
}

// Entry describes a prefetcher.
type Entry = algo.Entry[Algorithm]

// Table lists the built-in prefetchers.
func Table() []Entry {
	return []Entry{
		{Name: "none", Help: "Fetches only what is asked for", Defaults: none{}},
		{Name: "same-level", Help: "Fetches the next segment at the level just served", Defaults: sameLevel{}},
		{
			Name: "smart", OfPaper: true, Help: "Forecasts the client's throughput, and mirrors its rule",
			Defaults: smart{Alpha: 0.9, Mirror: "step", Rule: step.Published()},
		},
	}
}

type none struct{}

func (none) New(*origin.Video) Prefetcher { return nil }
