package edge

import (
	"cmp"
	"time"

	"dashemu/engine"
	"dashemu/net"
	"dashemu/origin"
)

// deliveryState is how far a request has got. It only moves forward, and may skip states.
type deliveryState uint8

const (
	requested deliveryState = iota // on its way to the edge, or waiting there for the segment
	ready                          // the edge could send it, but its turn in a batch has not come
	sending
	closed // it has arrived, or was cancelled
)

// A delivery takes the answer to one request from the edge to the client. It is the request's origin.Call.
type delivery struct {
	edge    *Edge
	latency engine.Timer // fires when a single request reaches the edge
	flow    net.Flow

	connection *Connection
	carrier    net.Carrier
	handler    origin.Handler
	batch      *batch // nil for a single request
	slot       int    // among the connection's singles

	state       deliveryState
	fetch       *fetch          // while the segment is on its way to the edge
	inTransit   bool            // the segment has reached the edge, which holds it for this delivery
	isBody      bool            // it is for a file that is no segment
	refresh     *origin.Refresh // if that file is a live manifest
	isPart      bool            // it is for a part of a segment
	requestedAt time.Duration
	fetchWaited time.Duration // how long the bits of its fetch spent in queues
	reported    origin.Report
	response    origin.Response

	// These are what its Trip needs of a fetch that has ended.
	hopsBehind int
	relayed    origin.Size
	behind     [mostLegs - 1]Leg
}

// open readies a zero delivery for use, and returns it.
func (d *delivery) open(e *Edge) *delivery {
	d.edge, d.flow.Done = e, d.finish
	return d
}

// idleDelivery returns a delivery for a single request.
func (e *Edge) idleDelivery() *delivery {
	d, fresh := e.idleDeliveries.Get()
	if fresh {
		d.open(e).latency = e.clock.NewTimer(d.reachEdge)
	}
	return d
}

func (d *delivery) recycle() {
	if d.batch == nil {
		d.edge.idleDeliveries.Put(d)
	}
}

func (d *delivery) begin(c *Connection, carrier net.Carrier, request origin.Request, handler origin.Handler) {
	d.connection = c
	d.carrier = carrier
	d.flow.Waited, d.flow.Idle, d.fetchWaited = 0, 0, 0
	d.handler = handler
	d.state = requested
	d.isBody, d.refresh = request.Body > 0, request.Refresh
	d.isPart = request.Part > 0
	d.requestedAt = c.clock.Now()
	d.reported = request.Report
	d.reported.TopBitrate = cmp.Or(request.TopBitrate, c.TopBitrate)
	d.response = origin.Response{HeldUntil: request.HeldUntil}
	d.hopsBehind, d.relayed = 0, 0
	if d.isBody {
		d.response.Size = request.Body
		d.response.Outcome = origin.Hit
	} else {
		d.response.Segment = request.Segment
		d.response.Size = cmp.Or(request.Part, d.edge.Catalog.Size(request.Segment))
	}
	if request.Status != 0 {
		d.becomeError(request.Status)
	}
	d.flow.Size = d.response.Size
}

// becomeError turns the answer into an HTTP error, which no cache sees.
func (d *delivery) becomeError(status int) {
	d.isBody, d.refresh, d.fetch = true, nil, nil
	d.response.Status, d.response.Size = status, origin.ErrorSize
}

// reachEdge handles a single request that has crossed the access link.
func (d *delivery) reachEdge() {
	d.substitute()
	d.lookUp(false)
	if d.isOfVideo() {
		d.connection.cancelUnusedPrefetch()
	}
}

// isOfVideo reports whether the request is for a whole segment of the client's video.
func (d *delivery) isOfVideo() bool {
	return !d.isBody && !d.isPart && d.connection.watches(d.response.Segment)
}

// substitute changes the request to the client's most preferred level that is cached, if any.
func (d *delivery) substitute() {
	cache := d.edge.Cache
	if cache == nil || !d.isOfVideo() {
		return
	}
	segment := d.response.Segment
	for _, level := range d.connection.Preferred {
		segment.Level = level
		if cache.Holds(segment) {
			d.response.Segment = segment
			d.response.Size = d.edge.Catalog.Size(segment)
			return
		}
	}
}

// lookUp asks the edge for the answer, and counts the request.
func (d *delivery) lookUp(pipelined bool) {
	if d.refresh != nil {
		d.edge.lookUpManifest(d)
		return
	}
	if d.isBody {
		d.becomeReady()
		return
	}
	if d.isPart {
		d.edge.lookUpPart(d)
	} else {
		d.edge.lookUp(d, pipelined)
	}
	d.connection.totals.Requests[d.response.Outcome]++
}

// becomeReady notes that the edge has enough of the segment to start sending it.
func (d *delivery) becomeReady() {
	d.state = ready
	if d.batch == nil || d.batch.maySend(d) {
		d.send()
	}
}

func (d *delivery) send() {
	d.state = sending
	d.response.FirstByte = d.edge.clock.Now()
	d.flow.Size = d.response.Size
	d.flow.Source = nil
	if d.fetch != nil && d.fetch.source != nil {
		d.flow.Source = d.fetch.source
	}
	if d.batch != nil { // it keeps its edge, but may change cells
		_, d.carrier = d.connection.route.Attach()
	}
	if d.edge.Steering != nil {
		d.advise()
	}
	d.carrier.Start(&d.flow)
	d.handler.Began(d)
}

// fetchArrived notes that all of the segment has reached the edge.
func (d *delivery) fetchArrived() {
	d.fetch = nil
	d.flow.Source = nil
	d.inTransit = true
	d.edge.addTransit(d.response.Size)
	if d.state == sending {
		d.carrier.Supplied(&d.flow)
	} else {
		d.becomeReady()
	}
	if d.batch != nil {
		d.batch.fetchSoon()
	}
}

func (d *delivery) finish() {
	d.response.Idle = d.flow.Idle
	d.close(d.response.Size)
	if d.batch != nil {
		d.batch.sendNext()
	} else if d.connection.Prefetcher != nil && d.isOfVideo() {
		d.connection.prefetchNext(d)
	}
	d.handler.Done(d, d.response)
	d.recycle()
}

// Cancel implements origin.Call.
func (d *delivery) Cancel() origin.Size {
	wasFetching := d.fetch != nil
	delivered := d.drop()
	if d.batch != nil {
		d.batch.skip(wasFetching)
	}
	d.recycle()
	return delivered
}

// drop ends the delivery before it has arrived, and returns what it had delivered.
func (d *delivery) drop() origin.Size {
	if d.batch == nil {
		d.latency.Cancel()
	}
	delivered := d.carrier.Cancel(&d.flow) // even before it has started, which frees a TCP connection
	d.close(delivered)
	if d.fetch != nil {
		d.fetch.detach(d)
	}
	return delivered
}

// close counts what was delivered.
func (d *delivery) close(delivered origin.Size) {
	if d.edge.Steering != nil {
		d.report(delivered)
	}
	if d.connection.Trips != nil {
		d.logTrip(delivered)
	}
	switch {
	case d.isBody || d.state == requested && d.fetch == nil: // no cache was asked
	case d.isPart || d.fetch != nil:
		d.edge.noteUse(d.connection, d.response.Segment, Dropped)
	default:
		d.edge.noteUse(d.connection, d.response.Segment, Fetched)
	}
	d.state = closed
	if d.inTransit {
		d.inTransit = false
		d.edge.addTransit(-d.response.Size)
	}
	if d.batch == nil {
		d.connection.remove(d)
	}
	totals := &d.connection.totals
	d.flow.Waited += d.fetchWaited
	totals.Queued += float64(delivered) * d.flow.Waited.Seconds()
	switch {
	case d.isBody:
		totals.Bodies += delivered
	case d.response.Outcome == origin.Hit:
		totals.FromCache += delivered
	default:
		totals.Relayed += delivered
	}
}

// Head implements origin.Call. Its Segment is at the level that the edge serves.
func (d *delivery) Head() *origin.Response { return &d.response }

// Flow implements origin.Call.
func (d *delivery) Flow() *net.Flow { return &d.flow }

// Received implements origin.Call.
func (d *delivery) Received() origin.Size {
	if d.state != sending {
		return 0
	}
	return d.carrier.Delivered(&d.flow)
}

// Reaches implements origin.Call.
func (d *delivery) Reaches(size origin.Size) time.Duration {
	if d.state != sending {
		return engine.Never
	}
	return d.carrier.Reaches(&d.flow, size)
}
