package world

import (
	"fmt"

	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/edge/steering"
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
		case w.spec.Backhaul != nil || w.originMayHoldBack(i):
			config.Upstream = w.originServer(w.backhaulCarrier(i), i)
			config.Pooled = w.spec.Backhaul == nil && w.faults("origin", i) == nil && !w.spec.Edge.Cache.Present
		}
		if w.spec.Edge.Cache.Present {
			config.Cache = w.newEdgeCache(i)
		}
		e := edge.New(&w.clock, config)
		w.addSteering(e)
		w.edges = append(w.edges, e)
	}
}

// originMayHoldBack reports whether the origin matters even without a link to it: it has faults, or its videos are live.
func (w *World) originMayHoldBack(cache int) bool {
	return w.faults("origin", cache) != nil || w.spec.Catalog.IsLive()
}

// originServer returns the origin, as one of the caches that fetch from it sees it.
func (w *World) originServer(over net.Carrier, cache int) *origin.Server {
	return &origin.Server{Clock: &w.clock, Catalog: w.catalog, Backhaul: over, Faults: w.faults("origin", cache), Live: w.spec.Catalog.IsLive()}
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

func (w *World) addSteering(e *edge.Edge) {
	name := algorithm{"steering", w.spec.Edge.Steering.Name}
	w.runningAlgorithm = name
	env := steering.Env{Now: w.clock.Now, Has: e.Has, HasBackhaul: w.spec.Backhaul != nil || w.parent != nil}
	advisor := w.spec.Edge.Steering.Value.New(env)
	w.runningAlgorithm = algorithm{}
	if advisor != nil {
		e.Steering = &checkedAdvisor{advisor, name, w}
	}
}

// A checkedAdvisor names its advisor in the error for a panic or impossible advice.
type checkedAdvisor struct {
	advisor steering.Advisor
	name    algorithm
	world   *World
}

// Advise implements steering.Advisor.
func (c *checkedAdvisor) Advise(request steering.Request) origin.Rate {
	c.world.runningAlgorithm = c.name
	advice := c.advisor.Advise(request)
	if !(advice >= 0) {
		panic(fmt.Sprintf("it advised a bitrate of %v", float64(advice)))
	}
	c.world.runningAlgorithm = algorithm{}
	return advice
}

// Fetched implements steering.Advisor.
func (c *checkedAdvisor) Fetched(fetch steering.Fetch) {
	c.world.runningAlgorithm = c.name
	c.advisor.Fetched(fetch)
	c.world.runningAlgorithm = algorithm{}
}

// Delivered implements steering.Advisor.
func (c *checkedAdvisor) Delivered(delivery steering.Delivery) {
	c.world.runningAlgorithm = c.name
	c.advisor.Delivered(delivery)
	c.world.runningAlgorithm = algorithm{}
}

// firstAdvice is what the manifest would tell a viewer's player, or 0.
func (v *viewer) firstAdvice() origin.Rate {
	if v.world.edges[0].Steering == nil {
		return 0
	}
	return v.connection.edges.Advice()
}
