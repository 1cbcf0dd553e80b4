package net

import (
	"time"

	"dashemu/internal/units"
)

// A Carrier takes flows from one end to the other: a link, one client's share
// of a cell, or connections over either.
type Carrier interface {
	// Latency is the round trip of a request made now, without any handshake or queue.
	Latency() time.Duration
	// Capacity is the rate that one flow could have now, with no other.
	Capacity() units.Rate
	// Connect returns the wait from a request made now until f, its answer, may start. From then
	// on f must be started or cancelled. A flow that is started without Connect is pipelined:
	// it follows the flow that ended last.
	Connect(f *Flow) time.Duration
	// Start begins a flow. Its Done is called from a later event.
	Start(f *Flow)
	// Supplied says that the Source of a flow under way has more of it, or has ended.
	Supplied(f *Flow)
	// Delivered is what a flow under way has delivered by now. Asking changes nothing.
	Delivered(f *Flow) units.Size
	// Reaches is when a flow under way will have delivered a size, or when to ask
	// again. It is engine.Never if there is no telling.
	Reaches(f *Flow, size units.Size) time.Duration
	// Cancel drops a flow, and returns what it delivered.
	Cancel(f *Flow) units.Size
}

// A Bottleneck is a link or a client's radio: a Carrier on which a sender can hold its flows back.
type Bottleneck interface {
	Carrier
	// StartLimited is Start and then Limit, at the cost of one.
	StartLimited(f *Flow, limit Limit)
	// Limit replaces the limit of a flow under way.
	Limit(f *Flow, limit Limit)
	// Offers is an upper bound on what it can carry from now until so much later.
	Offers(d time.Duration) units.Size
	// Queue is where packets wait for it, or nil if that is not modelled.
	Queue() *Queue
	// DrainRate is about how fast that queue empties now.
	DrainRate() units.Rate
}

// A Limit is how a sender holds a flow back.
type Limit struct {
	// Total is what the flow may deliver in all, counted from its start.
	// It then waits, and takes no capacity, until it is granted more.
	Total units.Size
	// Rate is the most that it may take, or 0 for no bound.
	Rate units.Rate
	// Weight sets its share of a Link in proportion to the other flows'. Zero stands for 1.
	Weight float64
}
