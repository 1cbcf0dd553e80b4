package edge

import (
	"time"

	"dashemu/edge/prefetch"
	"dashemu/engine"
	"dashemu/net"
	"dashemu/origin"
)

// A Route is a client's way to the edges.
type Route interface {
	// Attach says which edge a request made now goes to, and what carries the answer.
	Attach() (*Edge, net.Carrier)
}

// A Connection is one client's way to the edges. It is an origin.Transport and an origin.Batcher.
type Connection struct {
	// Prefetcher, if set, predicts the next request after each one that is in no batch.
	Prefetcher prefetch.Prefetcher
	// Preferred lists levels, best first. The edge serves the first that it holds
	// in place of the one asked for.
	Preferred []int
	// Video, if set, is the only one to which Prefetcher and Preferred apply. That
	// keeps them from audio and initialization segments.
	Video *origin.Video
	// TopBitrate, if set, is reported with the manifest and with each request that reports none.
	TopBitrate origin.Rate
	// Trips, if set, is told how each request went.
	Trips TripLog

	clock   *engine.Clock
	client  int
	route   Route
	edge    *Edge        // that its last request went to
	singles []*delivery  // the open requests that are in no batch
	inline  [2]*delivery // holds singles while they are few
	batches []*batch
	// cancellable is a prefetch to drop if the next request is for something else.
	cancellable *fetch
	totals      Totals
}

// Open initializes a connection in place. It must not be copied after that.
func (c *Connection) Open(clock *engine.Clock, client int, route Route) {
	c.clock = clock
	c.client = client
	c.route = route
	c.singles = c.inline[:0]
}

// Send implements origin.Transport. Cancelling the call
// also cancels the fetch behind it, unless that is a prefetch or others wait for it.
func (c *Connection) Send(request origin.Request, handler origin.Handler) origin.Call {
	e, carrier := c.route.Attach()
	c.moveTo(e)
	d := e.idleDelivery()
	d.begin(c, carrier, request, handler)
	d.slot = len(c.singles)
	c.singles = append(c.singles, d)
	var wait time.Duration
	if !request.Pipelined {
		wait = carrier.Connect(&d.flow)
	}
	d.latency.At(max(c.clock.Now()+wait, request.HeldUntil))
	return d
}

// remove forgets a single request that has ended.
func (c *Connection) remove(d *delivery) {
	last := len(c.singles) - 1
	moved := c.singles[last]
	moved.slot = d.slot
	c.singles[d.slot] = moved
	c.singles = c.singles[:last]
}

func (c *Connection) moveTo(e *Edge) {
	if c.edge != e && c.edge != nil && c.edge.Cache != nil {
		c.edge.Cache.Left(c.client)
	}
	c.edge = e
}

// watches reports whether a segment is of the client's video, rather than of its audio, say.
func (c *Connection) watches(segment origin.Segment) bool {
	return c.Video == nil || c.Video.ID == segment.Video
}

// Close drops what is still open. No more requests will follow.
func (c *Connection) Close() {
	c.moveTo(nil)
	for len(c.singles) > 0 {
		c.singles[0].Cancel()
	}
	for _, b := range c.batches {
		b.cancel()
	}
	c.batches = nil
	c.cancelUnusedPrefetch()
}

// Totals reports on requests so far. Sizes count once a transfer has ended.
func (c *Connection) Totals() Totals { return c.totals }
