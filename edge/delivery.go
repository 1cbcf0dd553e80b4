package edge

import (
	"time"

	"dashemu/net"
	"dashemu/origin"
)

// A delivery takes the answer to one request from the edge to the client.
type delivery struct {
	connection *Connection
	edge       *Edge
	carrier    net.Carrier
	fetch      *fetch // while the segment is on its way to the edge
	flow       net.Flow
	response   origin.Response
	done       func(origin.Response)
	requested  time.Duration
	reported   origin.Rate

	open      bool
	available bool // the edge may start to send it
	sending   bool
	held      bool // it counts as in transit
}

func (d *delivery) belongTo(c *Connection) { d.connection, d.flow.Done = c, d.finish }

func (d *delivery) begin(e *Edge, carrier net.Carrier, request origin.Request, done func(origin.Response)) {
	d.edge, d.carrier, d.done = e, carrier, done
	d.requested, d.reported = e.clock.Now(), request.Throughput
	d.open, d.available, d.sending = true, false, false
	d.response = origin.Response{}
	d.response.Segment, d.response.Size = request.Segment, e.Catalog.Size(request.Segment)
}

func (d *delivery) substitute() {
	segment, cache := d.response.Segment, d.edge.Cache
	for _, segment.Level = range d.connection.Preferred {
		if cache != nil && cache.Holds(segment) {
			d.response.Segment, d.response.Size = segment, d.edge.Catalog.Size(segment)
			return
		}
	}
}

// reachEdge looks for the segment. pipelined spares a fetch the backhaul's latency.
func (d *delivery) reachEdge(pipelined bool) {
	d.edge.find(d, pipelined)
	totals := &d.connection.totals
	totals.Requests[d.response.Outcome]++
	totals.Requested[d.response.Outcome] += d.response.Size
}

// ready notes that the edge has enough of the segment to start sending it.
func (d *delivery) ready() {
	d.available = true
	if b := d.connection.batch; b == nil || b.maySend(d) {
		d.send()
	}
}

func (d *delivery) send() {
	d.sending = true
	d.response.FirstByte = d.connection.clock.Now()
	d.flow.Size, d.flow.Source = d.response.Size, nil
	if d.fetch != nil {
		d.flow.Source = &d.fetch.transfer.Flow
	}
	if d.connection.batch != nil { // it keeps its edge, but may change cells
		_, d.carrier = d.connection.route.Attach()
	}
	d.carrier.Start(&d.flow)
}

func (d *delivery) sourceArrived() {
	d.fetch, d.flow.Source, d.held = nil, nil, true // the edge will reuse the fetch
	d.edge.hold(d.response.Size)
	if d.sending {
		d.carrier.Freed(&d.flow)
	} else {
		d.ready()
	}
	if b := d.connection.batch; b != nil {
		b.fetchSoon()
	}
}

func (d *delivery) finish() {
	d.end(d.response.Size)
	if b := d.connection.batch; b != nil {
		b.sendNext()
	} else {
		d.connection.guess(d)
	}
	d.done(d.response)
}

func (d *delivery) cancel() {
	if !d.open {
		return
	}
	var delivered origin.Size
	if d.sending {
		delivered = d.carrier.Cancel(&d.flow)
	}
	if d.end(delivered); d.fetch != nil {
		d.fetch.detach(d)
	}
}

func (d *delivery) end(delivered origin.Size) {
	if d.held {
		d.edge.hold(-d.response.Size)
	}
	d.open, d.held = false, false
	if totals := &d.connection.totals; d.response.Outcome == origin.Hit {
		totals.FromCache += delivered
	} else {
		totals.Relayed += delivered
	}
}
