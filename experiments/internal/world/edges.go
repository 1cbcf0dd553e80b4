package world

import (
	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/net"
	"dashemu/origin"
)

func (w *World) buildEdges() {
	for i := range w.spec.Edges() {
		config := edge.Config{Catalog: w.spec.Catalog.Built, StoreAndForward: w.spec.Edge.StoreAndForward()}
		if w.spec.Backhaul != nil {
			carrier := w.uplinkTransport(&w.spec.Backhaul.Link, w.backhaul(i), "backhaul", i)
			config.Origin = &origin.Server{Clock: &w.clock, Catalog: config.Catalog, Carrier: carrier}
		}
		if w.spec.Edge.Cache.Present {
			config.Cache = w.newCache(i)
		}
		w.edges = append(w.edges, edge.New(&w.clock, config))
	}
}

// backhaul returns the link behind an edge, which it opens unless that is shared and open.
func (w *World) backhaul(edge int) *net.Link {
	b, links := w.spec.Backhaul, w.spec.Edges()
	if b.Shared && edge > 0 {
		return w.backhauls[0]
	}
	if b.Shared {
		links = 1
	}
	link := w.open(&net.Link{}, &b.Link, place{"backhaul", edge, links}, 0)
	w.backhauls = append(w.backhauls, link)
	return link
}

func (w *World) newCache(edge int) *cache.Cache {
	env := cache.Env{Capacity: w.spec.Edge.Cache.Capacity, Catalog: w.spec.Catalog.Built, Now: w.clock.Now}
	if w.options.rehearsed != nil {
		env.Rehearsal = w.options.rehearsed[edge].Log()
	}
	c := cache.New(w.spec.Edge.Policy.Value, env)
	if !w.options.rehearsing && !w.spec.LogsRequests() {
		c.StopLogging()
	}
	w.record.Caches = append(w.record.Caches, c)
	if w.spec.Plans.Placement.Fill != nil {
		w.place(c, edge)
	}
	return c
}

// place fills a cache before the run.
func (w *World) place(c *cache.Cache, edge int) {
	w.runningAlgorithm = algorithm{"placement", w.spec.Edge.Placement.Name}
	w.spec.Plans.Placement.Fill(func(s origin.Segment) bool {
		size := w.spec.Catalog.Built.Size(s) // a segment that does not exist is the placement's fault
		placed := c.Place(s)
		if placed {
			w.record.Placed += size
		}
		return placed
	}, w.stream("placement", edge))
	w.runningAlgorithm = algorithm{}
}

func (w *World) closeEdges() {
	for _, e := range w.edges {
		e.Close()
		w.record.Transit = max(w.record.Transit, e.PeakTransit())
	}
}
