package net

import (
	"time"

	"dashemu/internal/hint"
	"dashemu/internal/units"
)

// A Carrier takes flows from one end to the other: a link, or one client's
// share of a cell.
type Carrier interface {
	// Latency is what a request made now waits before bits can flow.
	Latency() time.Duration
	// Start begins a flow. Its Done is called from a later event.
	Start(f *Flow)
	// Freed says that a flow under way has lost its Source, which has ended.
	Freed(f *Flow)
	// Capacity is the rate that one flow could have now, with no other.
	Capacity() units.Rate
	// Cancel drops a flow, if it is under way, and returns what it delivered.
	Cancel(f *Flow) units.Size
}

// A Flow is one transfer. It may be started again once it has ended.
type Flow struct {
	Size units.Size
	// Source, if set, is a flow of the same size on a Link, which feeds this
	// one: no bit leaves before the source has brought it. A source must not
	// be cancelled before the flows that it feeds.
	Source *Flow
	Done   func()
	// Deprecated: Owner has no effect.
	Owner hint.Agent

	limit      units.Rate
	background bool

	link  *Link // nil unless under way
	index int   // in link.free or, if it is fed, in listed
	// A free flow has sent link.served less start. A bound one, which a limit
	// or a source may hold below its share, keeps its own rate and count.
	bound      bool
	start      float64
	rate, sent float64
	demand     float64

	followers []*Flow
	listed    *flowHeap // in the feed of the source's link
}

// Available returns how many of the flow's bits exist to be sent by now.
func (f *Flow) Available() float64 {
	if f.fed() {
		return f.Source.progress()
	}
	return float64(f.Size)
}

// Inflow returns the rate at which the flow's source is bringing it bits.
func (f *Flow) Inflow() float64 {
	if f.fed() {
		return f.Source.speed()
	}
	return 0
}

func (f *Flow) fed() bool { return f.Source != nil && f.Source.link != nil }

// progress returns the bits delivered by now, without disturbing the link.
func (f *Flow) progress() float64 {
	l := f.link
	l.catchUp()
	elapsed := seconds(l.clock.Now() - l.updated)
	if f.bound {
		return min(f.sent+f.rate*elapsed, f.Available())
	}
	return min(float64(f.Size), l.served+l.share*elapsed-f.start)
}

func (f *Flow) speed() float64 {
	if f.bound {
		return f.rate
	}
	f.link.catchUp()
	return f.link.share
}

func seconds(d time.Duration) float64 { return float64(d) * 1e-9 }
