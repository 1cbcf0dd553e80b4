package edge

import (
	"dashemu/engine"
	"dashemu/origin"
)

// A batch is a request for many segments at once. The edge takes what it holds
// at that moment, and fetches the rest back to back, ahead of the access link.
type batch struct {
	deliveries []*delivery
	concurrent bool
	turn       int         // the delivery that may be sent, when not concurrent
	missing    []*delivery // yet to be looked up
	pipelined  bool        // the latency upstream has been paid
	latency    engine.Timer
	nextFetch  engine.Timer
}

// SendAll implements origin.Batcher. Concurrent answers share the link.
func (c *Connection) SendAll(requests []origin.Request, concurrent bool, handler origin.Handler) []origin.Call {
	if len(requests) == 0 {
		return nil
	}
	e, carrier := c.route.Attach()
	c.moveTo(e)
	b := &batch{concurrent: concurrent}
	b.latency = c.clock.NewTimer(b.reachEdge)
	b.nextFetch = c.clock.NewTimer(b.fetchNext)
	c.batches = append(c.batches, b)
	calls := make([]origin.Call, len(requests))
	for i, request := range requests {
		d := new(delivery).open(e)
		d.batch = b
		d.begin(c, carrier, request, handler)
		b.deliveries = append(b.deliveries, d)
		calls[i] = d
	}
	b.latency.After(carrier.Connect(&b.deliveries[0].flow))
	return calls
}

func (b *batch) reachEdge() {
	for _, d := range b.deliveries {
		if d.state == closed {
			continue
		}
		d.substitute()
		if cache := d.edge.Cache; cache != nil && cache.Holds(d.response.Segment) {
			d.lookUp(false)
		} else {
			b.missing = append(b.missing, d)
		}
	}
	b.fetchNext()
}

// fetchSoon waits for the edge to be done with the fetch that has just ended.
func (b *batch) fetchSoon() { b.nextFetch.After(0) }

// fetchNext looks up missing segments until one has to be waited for.
func (b *batch) fetchNext() {
	for len(b.missing) > 0 {
		d := b.missing[0]
		b.missing = b.missing[1:]
		if d.state == closed {
			continue
		}
		d.lookUp(b.pipelined)
		if d.fetch != nil {
			b.pipelined = true
			return
		}
	}
}

func (b *batch) maySend(d *delivery) bool { return b.concurrent || b.deliveries[b.turn] == d }

// sendNext passes the turn to the first delivery that is still open.
func (b *batch) sendNext() {
	if b.concurrent {
		return
	}
	for b.turn < len(b.deliveries) && b.deliveries[b.turn].state == closed {
		b.turn++
	}
	if b.turn < len(b.deliveries) && b.deliveries[b.turn].state == ready {
		b.deliveries[b.turn].send()
	}
}

// skip goes on without a delivery that was cancelled.
func (b *batch) skip(wasFetching bool) {
	if wasFetching {
		b.fetchSoon()
	}
	b.sendNext()
}

func (b *batch) cancel() {
	b.latency.Cancel()
	b.nextFetch.Cancel()
	for _, d := range b.deliveries {
		if d.state != closed {
			d.drop()
		}
	}
}
