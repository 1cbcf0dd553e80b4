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
	missing    []*delivery // yet to be looked for
	fetched    bool        // whether the backhaul's latency has been paid
	sent       int         // when not concurrent
	next       engine.Timer
}

// FetchAll asks for segments at once, and calls done for each. They are sent in
// order or, if concurrent, each as soon as the edge can, sharing the link. It
// is a connection's only request.
func (c *Connection) FetchAll(requests []origin.Request, concurrent bool, done func(origin.Response)) {
	e, carrier := c.route.Attach()
	c.moveTo(e)
	b := &batch{concurrent: concurrent}
	c.batch, b.next = b, c.clock.NewTimer(b.fetchNext)
	for _, request := range requests {
		d := &delivery{}
		d.belongTo(c)
		d.begin(e, carrier, request, done)
		b.deliveries = append(b.deliveries, d)
	}
	c.latency.After(carrier.Latency())
}

func (b *batch) reachEdge() {
	for _, d := range b.deliveries {
		d.substitute()
		if cache := d.edge.Cache; cache != nil && cache.Holds(d.response.Segment) {
			d.reachEdge(false)
		} else {
			b.missing = append(b.missing, d)
		}
	}
	b.fetchNext()
}

// fetchSoon waits for the edge to be done with the fetch that has just ended.
func (b *batch) fetchSoon() { b.next.After(0) }

func (b *batch) fetchNext() {
	for len(b.missing) > 0 {
		d := b.missing[0]
		b.missing = b.missing[1:]
		if d.reachEdge(b.fetched); d.fetch != nil {
			b.fetched = true
			return
		}
	}
}

func (b *batch) maySend(d *delivery) bool { return b.concurrent || b.deliveries[b.sent] == d }

func (b *batch) sendNext() {
	if b.sent++; !b.concurrent && b.sent < len(b.deliveries) && b.deliveries[b.sent].available {
		b.deliveries[b.sent].send()
	}
}

func (b *batch) cancel() {
	b.next.Cancel()
	for _, d := range b.deliveries {
		d.cancel()
	}
}
