package net

import (
	"time"

	"dashemu/internal/container"
	"dashemu/internal/units"
)

// A Flow is one transfer. It may be started again once it has ended.
type Flow struct {
	Size units.Size
	// Source, if set, is a flow of the same size on a Link, which this one
	// relays: no bit leaves before the source has brought it. A source must not
	// be cancelled before its relays.
	Source *Flow
	// Weight sets the flow's share of a Link in proportion to the other flows'.
	// Zero stands for 1. It must not change while the flow is under way.
	Weight float64
	Done   func()

	limit      units.Rate // or 0 for none
	background bool

	link    *Link // nil unless under way
	state   flowState
	granted float64 // what it may send in all, which is at most Size

	// A flow that is not in a pool keeps its own count, as of the link's last update.
	sent float64
	rate float64

	pool   *pool
	cohort *cohort // does its accounts in place of a pool, if it is an indexed relay
	scale  float64 // its rate over the pool's speed
	joined float64 // the pool's count at which it had sent nothing
	byEnd  node    // in the pool's heap

	relays  []*Flow
	watched *flowHeap // where its source's link keeps it
	byLevel node      // in that heap, or in one of a limitIndex
}

// A flowHeap has the flow with the lowest key first, and a node is a flow's place in one.
type (
	flowHeap = container.Heap[float64, *Flow]
	node     = container.Node[*Flow]
)

// A flowState says how a link keeps a flow that is under way.
type flowState uint8

const (
	atFairShare flowState = iota // nothing holds it back, and it is in Link.fairShare
	listed                       // a source or a limit may, and it is in Link.listed
	indexed                      // a limit may, and it is in Link.limited
	inCohort                     // a source may, and it is in Link.relayed
	waiting                      // it is in Link.relayed, has sent all that it may, and takes no capacity
	paused                       // it has sent what it is granted, and takes no capacity
)

// Available returns how many of the flow's bits exist to be sent by now.
func (f *Flow) Available() float64 {
	if f.hasSource() {
		return f.Source.progress()
	}
	return float64(f.Size)
}

// inflow returns the rate at which the flow's source is bringing it bits.
func (f *Flow) inflow() float64 {
	if f.hasSource() {
		return f.Source.speed()
	}
	return 0
}

// FinalRate is the rate that a Link gave the flow at its last bit.
func (f *Flow) FinalRate() units.Rate { return units.Rate(f.rate) }

// gated reports whether only a part of the flow's size is granted.
func (f *Flow) gated() bool { return f.granted < float64(f.Size) }

func (f *Flow) hasSource() bool { return f.Source != nil && f.Source.link != nil }

func (f *Flow) weight() float64 {
	if f.Weight == 0 {
		return 1
	}
	return f.Weight
}

// usedGrant reports whether the flow must wait for a greater grant.
func (f *Flow) usedGrant() bool { return f.gated() && f.granted-f.sent <= slack }

// progress returns the bits delivered by now. It changes no rate and no timer.
func (f *Flow) progress() float64 {
	l := f.link
	l.applySkippedChanges()
	elapsed := seconds(l.clock.Now() - l.updated)
	if f.pool != nil {
		return f.pool.sent(f, elapsed)
	}
	if f.cohort != nil {
		return f.cohort.sent(f, elapsed)
	}
	return min(f.sent+f.rate*elapsed, f.granted, f.Available())
}

func (f *Flow) speed() float64 {
	if f.cohort != nil {
		return f.cohort.speed() * f.scale
	}
	if f.pool == nil {
		return f.rate
	}
	f.link.applySkippedChanges()
	return f.pool.speed * f.scale
}

func seconds(d time.Duration) float64 { return float64(d) * 1e-9 }
