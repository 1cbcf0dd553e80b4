package edge

import (
	"dashemu/engine"
	"dashemu/net"
	"dashemu/origin"
)

// A Route says which edge a client's next request goes to, and what carries
// the answer.
type Route func() (*Edge, net.Carrier)

// Totals is what a connection has asked for and received.
type Totals struct {
	Requests  [3]int         // by origin.Outcome
	Requested [3]origin.Size // likewise
	FromCache origin.Size    // delivered from a cache
	Relayed   origin.Size    // delivered from a fetch
	Origin    origin.Size    // drawn over the backhaul by fetches that it began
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
}

// A Connection is one client's way to the edges.
type Connection struct {
	clock   *engine.Clock
	client  int
	edge    *Edge // that its last request went to
	route   Route
	current delivery
	open    bool
	totals  Totals
}

// Connect returns an idle connection.
func Connect(clock *engine.Clock, client int, route Route) *Connection {
	c := &Connection{clock: clock, client: client, route: route}
	d := &c.current
	d.connection = c
	d.latency = clock.NewTimer(d.reachEdge)
	d.flow.Done = d.finish
	return c
}

// Fetch asks for a segment, and calls done when it has arrived.
func (c *Connection) Fetch(request origin.Request, done func(origin.Response)) {
	d := &c.current
	c.open = true
	d.edge, d.carrier = c.route()
	c.moveTo(d.edge)
	d.response = origin.Response{Segment: request.Segment, Size: d.edge.Catalog.Size(request.Segment)}
	d.done, d.sending = done, false
	d.latency.After(d.carrier.Latency())
}

func (c *Connection) moveTo(e *Edge) {
	if c.edge != e && c.edge != nil && c.edge.Cache != nil {
		c.edge.Cache.Left(c.client)
	}
	c.edge = e
}

// Close drops the request that is open, if any. No more will follow.
func (c *Connection) Close() {
	c.moveTo(nil)
	if c.open {
		c.open = false
		c.current.cancel()
	}
}

// Totals reports on requests so far. Sizes count once a transfer has ended.
func (c *Connection) Totals() Totals { return c.totals }

// A delivery takes one request from the client to the edge, and the segment back.
type delivery struct {
	connection *Connection
	edge       *Edge
	carrier    net.Carrier
	latency    *engine.Timer
	fetch      *fetch // while the segment is on its way to the edge
	flow       net.Flow
	sending    bool
	response   origin.Response
	done       func(origin.Response)
}

func (d *delivery) reachEdge() {
	d.edge.find(d)
	totals := &d.connection.totals
	totals.Requests[d.response.Outcome]++
	totals.Requested[d.response.Outcome] += d.response.Size
}

// ready starts to send the segment, of which the edge has at least the start.
func (d *delivery) ready() {
	d.sending = true
	d.response.FirstByte = d.connection.clock.Now()
	d.flow.Size, d.flow.Source = d.response.Size, nil
	if d.fetch != nil {
		d.flow.Source = &d.fetch.transfer.Flow
	}
	d.carrier.Start(&d.flow)
}

func (d *delivery) sourceArrived() {
	d.flow.Source = nil // the edge will reuse it
	if d.sending {
		d.carrier.Freed(&d.flow)
	} else {
		d.ready()
	}
}

func (d *delivery) finish() {
	d.connection.open = false
	d.count(d.response.Size)
	d.done(d.response)
}

func (d *delivery) cancel() {
	d.latency.Cancel()
	if d.sending {
		d.count(d.carrier.Cancel(&d.flow))
	}
	if d.fetch != nil {
		d.fetch.detach(d)
	}
}

func (d *delivery) count(delivered origin.Size) {
	if totals := &d.connection.totals; d.response.Outcome == origin.Hit {
		totals.FromCache += delivered
	} else {
		totals.Relayed += delivered
	}
}
