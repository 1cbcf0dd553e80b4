package edge

import (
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

// Totals is what a connection has asked for and received.
type Totals struct {
	Requests                 [3]int         // by origin.Outcome
	Requested                [3]origin.Size // likewise
	FromCache                origin.Size    // delivered from a cache
	Relayed                  origin.Size    // delivered from a fetch
	Prefetched, PrefetchUsed origin.Size    // on its behalf, and of that, then asked for by anyone
	Origin                   origin.Size    // drawn over the backhaul by fetches that it began
}

// Add adds another connection's totals to t.
func (t *Totals) Add(other Totals) {
	for outcome := range t.Requests {
		t.Requests[outcome] += other.Requests[outcome]
		t.Requested[outcome] += other.Requested[outcome]
	}
	t.FromCache += other.FromCache
	t.Relayed += other.Relayed
	t.Origin += other.Origin
	t.Prefetched += other.Prefetched
	t.PrefetchUsed += other.PrefetchUsed
}

// A Connection is one client's way to the edges.
type Connection struct {
	// Prefetcher, if set, guesses the request after each single one.
	Prefetcher prefetch.Prefetcher
	// Preferred lists levels, best first. The edge serves the first that it holds
	// in place of the one asked for.
	Preferred []int

	clock    *engine.Clock
	client   int
	route    Route
	edge     *Edge // that its last request went to
	latency  engine.Timer
	single   delivery
	batch    *batch
	doubtful *fetch // a prefetch to drop if it is wrong
	totals   Totals
}

// Open readies a connection where it lies. It must not be copied after that.
func (c *Connection) Open(clock *engine.Clock, client int, route Route) {
	c.clock, c.client, c.route, c.latency = clock, client, route, clock.NewTimer(c.reachEdge)
	c.single.belongTo(c)
}

// Fetch asks for a segment, and calls done when it has arrived. The last one
// must have.
func (c *Connection) Fetch(request origin.Request, done func(origin.Response)) {
	e, carrier := c.route.Attach()
	c.moveTo(e)
	c.single.begin(e, carrier, request, done)
	c.latency.After(carrier.Latency())
}

func (c *Connection) reachEdge() {
	if c.batch != nil {
		c.batch.reachEdge()
	} else {
		c.single.substitute()
		c.single.reachEdge(false)
		c.dropWrongGuess()
	}
}

func (c *Connection) moveTo(e *Edge) {
	if c.edge != e && c.edge != nil && c.edge.Cache != nil {
		c.edge.Cache.Left(c.client)
	}
	c.edge = e
}

// Close drops what is still open. No more requests will follow.
func (c *Connection) Close() {
	c.moveTo(nil)
	c.latency.Cancel()
	if c.single.cancel(); c.batch != nil {
		c.batch.cancel()
	}
	c.dropWrongGuess()
}

// Totals reports on requests so far. Sizes count once a transfer has ended.
func (c *Connection) Totals() Totals { return c.totals }
