// Package edge is the proxy between clients and the origin. It answers from
// its cache, and relays the rest.
package edge

import (
	"dashemu/edge/cache"
	"dashemu/edge/internal/segments"
	"dashemu/engine"
	"dashemu/origin"
)

// Config describes an edge.
type Config struct {
	Catalog *origin.Catalog
	// Origin is nil if the backhaul is unlimited, so that fetches take no time.
	Origin *origin.Server
	// Cache is nil for a plain relay, which also joins no requests.
	Cache *cache.Cache
	// StoreAndForward holds a segment back until all of it has reached the
	// edge. Otherwise bits are passed on as they come.
	StoreAndForward bool
}

// An Edge serves the connections that are routed to it.
type Edge struct {
	Config
	clock     *engine.Clock
	underWay  segments.Map[*fetch]
	unclaimed segments.Map[*Connection] // prefetched, by whom
	fetches   []*fetch                  // all that were made
	spare     []*fetch

	transit, peak origin.Size
}

// New returns an idle edge.
func New(clock *engine.Clock, config Config) *Edge {
	return &Edge{Config: config, clock: clock}
}

// Has reports whether a segment is stored or on its way.
func (e *Edge) Has(segment origin.Segment) bool {
	return e.Cache != nil && (e.Cache.Holds(segment) || e.underWay.Get(segment) != nil)
}

// find makes a delivery's segment available, now or later.
func (e *Edge) find(d *delivery, pipelined bool) {
	segment := d.response.Segment
	if e.Cache != nil {
		held := e.Cache.Request(d.connection.client, segment)
		if e.claim(segment, held); held {
			d.response.Outcome = origin.Hit
			d.ready()
			return
		}
		if f := e.underWay.Get(segment); f != nil {
			d.response.Outcome = origin.LateHit
			f.joined++
			f.attach(d)
			return
		}
	}
	d.response.Outcome = origin.Miss
	if e.Origin == nil {
		d.connection.totals.Origin += d.response.Size
		e.store(segment, 0)
		d.ready()
		return
	}
	e.fetch(segment, d.connection, pipelined).attach(d)
}

func (e *Edge) store(segment origin.Segment, joined int) {
	if e.Cache != nil {
		e.Cache.Offer(segment, joined)
	}
}

// PeakTransit is the most that the edge has held outside its cache at once:
// whole segments from the origin that were still to be passed on.
func (e *Edge) PeakTransit() origin.Size { return e.peak }

func (e *Edge) hold(size origin.Size) {
	e.transit += size
	e.peak = max(e.peak, e.transit)
}
