package world

import (
	"fmt"

	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/net"
	"dashemu/origin"
)

func (w *World) buildEdges() {
	if w.spec.Parent != nil {
		w.buildParent()
	}
	if w.spec.Edge.Cache.Present {
		w.record.Cold = make([]ColdMisses, max(w.spec.Clients.Total, logClients))
	}
	for i := range w.spec.Edges() {
		config := edge.Config{
			Catalog: w.catalog, StoreAndForward: w.spec.Edge.StoreAndForward(),
			Requested: w.requestSaver(fmt.Sprint("edge-", i)), Used: w.stepRecorder(i),
		}
		switch {
		case w.parent != nil:
			config.Upstream = w.parent.connect(&w.clock, i, w.backhaulCarrier(i))
		case w.spec.Backhaul != nil || w.faults("origin", i) != nil:
			config.Upstream = w.originServer(w.backhaulCarrier(i), i)
		}
		if w.spec.Edge.Cache.Present {
			config.Cache = w.newEdgeCache(i)
		}
		e := edge.New(&w.clock, config)
		w.addSteering(e)
		w.edges = append(w.edges, e)
	}
}

// originServer returns the origin, as one of the caches that fetch from it sees it.
func (w *World) originServer(over net.Carrier, cache int) *origin.Server {
	return &origin.Server{Clock: &w.clock, Catalog: w.catalog, Backhaul: over, Faults: w.faults("origin", cache)}
}

// faults returns those of the edges or of the origin for one of their clients, or nil. Caches are warmed without any.
func (w *World) faults(at string, client int) *origin.Faults {
	list := w.spec.FaultsAt(at)
	if list == nil || w.options.pilot != nil {
		return nil
	}
	return &origin.Faults{List: list, Catalog: w.catalog, Random: w.stream("faults at the "+at, client)}
}

// logsRequests reports whether anyone will read the logs of the edges' caches.
func (w *World) logsRequests() bool {
	return w.spec.Requests == nil && w.options.pilot == nil && (w.options.rehearsing || w.spec.LogsRequests())
}

func (w *World) backhaulCarrier(edge int) net.Carrier {
	if w.spec.Backhaul == nil {
		return w.unlimitedLink()
	}
	return w.uplinkTransport(&w.spec.Backhaul.Link, w.backhaul(edge), "backhaul", edge)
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
	link := w.open(&net.Link{}, &b.Link, place{"backhaul", edge, links}, 0, false)
	w.backhauls = append(w.backhauls, link)
	return link
}

func (w *World) newEdgeCache(edge int) *cache.Cache {
	if h := w.options.history; h != nil {
		return h.edges[edge]
	}
	var rehearsal []cache.Event
	if w.options.rehearsed != nil {
		rehearsal = w.options.rehearsed[edge].Log()
	}
	c := w.newCache(&w.spec.Edge.Tier, rehearsal)
	if w.history != nil {
		w.history.edges[edge] = c
	}
	if w.history != nil || !w.logsRequests() {
		c.StopLogging()
	}
	w.countColdMisses(c)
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
		size := w.catalog.Size(s) // a segment that does not exist is the placement's fault
		placed := c.Place(s)
		if placed {
			w.record.Placed += size
		}
		return placed
	}, w.stream("placement", edge))
	w.runningAlgorithm = algorithm{}
}

func (w *World) closeEdges() {
	r := &w.record
	for _, e := range w.edges {
		e.Close()
		r.Transit = max(r.Transit, e.PeakTransit())
	}
	for _, c := range r.Caches {
		r.Filling = append(r.Filling, w.filling(c))
	}
	if w.parent == nil {
		return
	}
	w.closeParent()
	if c := w.parent.Cache; c != nil {
		r.Filling = append(r.Filling, w.filling(c))
	}
}
