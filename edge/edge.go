// Package edge is the proxy between clients and the origin. It answers from
// its cache, and relays the rest. A client's Connection is an origin.Transport,
// and an edge fetches through one, so one edge can be the parent of others.
package edge

import (
	"dashemu/edge/cache"
	"dashemu/edge/internal/segments"
	"dashemu/edge/steering"
	"dashemu/engine"
	"dashemu/internal/container"
	"dashemu/origin"
)

// Config describes an edge.
type Config struct {
	Catalog *origin.Catalog
	// Cache is nil for a plain relay, which also joins no requests.
	Cache *cache.Cache
	// StoreAndForward holds a segment back until all of it has reached the
	// edge. Otherwise bits are passed on as they come.
	StoreAndForward bool
	// Upstream is the origin or a parent. It is nil if the backhaul is unlimited, so that fetches take no time.
	Upstream origin.Transport
	// Pooled says that fetches wait only for a live encoder. A plain relay then lets one stand for those of all clients.
	Pooled bool
	// Requested, if set, is told of each request for a segment as it reaches the edge.
	Requested func(client int, segment origin.Segment)
	// Used, if set, is told what came of each request for a segment, and of each prefetch.
	Used func(client int, segment origin.Segment, use Use)
	// Steering, if set, advises the clients of a highest bitrate.
	Steering steering.Advisor
}

// A Use is what a client did with a segment, as far as a cache is concerned.
type Use uint8

// These are the uses.
const (
	Fetched    Use = iota // it asked for the segment, and the edge came to have all of it
	Dropped               // it asked for a part, or gave up before the edge had all of it
	Prefetched            // the edge had it ready on the client's behalf
)

func (e *Edge) noteUse(c *Connection, segment origin.Segment, use Use) {
	if e.Used != nil {
		e.Used(c.client, segment, use)
	}
}

// An Edge serves the connections that are routed to it.
type Edge struct {
	Config
	clock            *engine.Clock
	underWay         segments.Map[*fetch]
	unusedPrefetches segments.Map[*Connection] // and on whose behalf each was made
	manifests        map[manifestName]*liveManifest
	pool             Connection // begins the fetches that are Pooled

	// Fetches and deliveries are reused, so that a request allocates nothing.
	allFetches     []*fetch
	idleFetches    container.FreeList[fetch]
	idleDeliveries container.FreeList[delivery]

	inTransit, peakTransit origin.Size
	arriving               timeShare // kept only for Steering
}

// New returns an idle edge.
func New(clock *engine.Clock, config Config) *Edge {
	return &Edge{Config: config, clock: clock}
}

// Has reports whether a segment is stored or on its way.
func (e *Edge) Has(segment origin.Segment) bool {
	return e.Cache != nil && (e.Cache.Holds(segment) || e.underWay.Get(segment) != nil)
}

// lookUp makes a delivery's segment available, now or later. A pipelined fetch
// pays no latency upstream.
func (e *Edge) lookUp(d *delivery, pipelined bool) {
	segment := d.response.Segment
	if e.Requested != nil {
		e.Requested(d.connection.client, segment)
	}
	if e.Cache != nil {
		cached := e.Cache.Request(d.connection.client, segment)
		e.creditPrefetch(segment, cached)
		if cached {
			d.response.Outcome = origin.Hit
			d.becomeReady()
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
	if e.Upstream == nil {
		d.connection.totals.Origin += d.response.Size
		e.store(segment, 0)
		d.becomeReady()
		return
	}
	initiator := d.connection
	if e.Pooled {
		initiator = &e.pool
		d.connection.totals.Origin += d.response.Size
		if f := e.underWay.Get(segment); f != nil {
			f.attach(d)
			return
		}
	}
	e.startFetch(origin.Request{Segment: segment, Pipelined: pipelined}, initiator).attach(d)
}

func (e *Edge) store(segment origin.Segment, joined int) {
	if e.Cache != nil {
		e.Cache.Offer(segment, joined)
	}
}

// PeakTransit is the most that the edge has held outside its cache at once:
// whole segments from the origin that were still to be passed on.
func (e *Edge) PeakTransit() origin.Size { return e.peakTransit }

func (e *Edge) addTransit(size origin.Size) {
	e.inTransit += size
	e.peakTransit = max(e.peakTransit, e.inTransit)
}

// Close drops the prefetches that are still under way when a run ends.
func (e *Edge) Close() {
	for _, f := range e.allFetches {
		if e.underWay.Get(f.segment) == f {
			f.cancel()
		}
	}
}

// lookUpPart makes a part of a segment available: at once from a whole copy, or else by asking upstream for that part.
func (e *Edge) lookUpPart(d *delivery) {
	segment, size := d.response.Segment, d.response.Size
	if e.Cache != nil && e.Cache.Request(d.connection.client, segment) {
		e.creditPrefetch(segment, true)
		d.response.Outcome = origin.Hit
		d.becomeReady()
		return
	}
	d.response.Outcome = origin.Miss
	if e.Upstream == nil {
		d.connection.totals.Origin += size
		d.becomeReady()
		return
	}
	e.startFetch(origin.Request{Segment: segment, Part: size}, d.connection).attach(d)
}
