package net

import (
	"time"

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

// A Connector is a Carrier whose flows run on connections. A flow that is
// started without Connect is pipelined: it follows the flow that ended last.
type Connector interface {
	// Connect gives a connection to the flow that will answer a request made now,
	// and returns the wait before the flow may start. The flow keeps the connection
	// until it ends or is cancelled, which it may be before it has started.
	Connect(f *Flow) time.Duration
}

// Connect returns the wait from a request made now until f, its answer, may start.
func Connect(c Carrier, f *Flow) time.Duration {
	if connector, ok := c.(Connector); ok {
		return connector.Connect(f)
	}
	return c.Latency()
}

// A Meter is a Carrier that tells how far a flow has got.
type Meter interface {
	// Delivered is what a flow under way has delivered by now. Asking changes nothing.
	Delivered(f *Flow) units.Size
}

// A Gate is a Carrier on which a sender can hold a flow back, as a congestion window does.
type Gate interface {
	Carrier
	Meter
	// Grant lets a flow under way deliver so much in all, counted from its start. It then
	// waits, taking no capacity, for a greater grant. A flow starts with all of its size granted.
	Grant(f *Flow, total units.Size)
}
