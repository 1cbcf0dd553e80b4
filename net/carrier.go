package net

import (
	"time"

	"dashemu/internal/units"
)

// A Connector is a Carrier whose flows run on connections.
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

// Delivered implements Meter.
func (l *Link) Delivered(f *Flow) units.Size {
	if f.link != l {
		return 0
	}
	return units.Size(f.progress() + slack)
}
