package world

import (
	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/net"
	"dashemu/origin"
)

// A parent is the cache behind all edges. It is an edge whose clients are the others.
type parent struct {
	*edge.Edge
	uplink      *net.Link // nil if it is unlimited
	connections []*edge.Connection
}

// A ParentRecord is what the parent did in a run.
type ParentRecord struct {
	// Total is over the whole run, and WarmUp the part of that which came before its end.
	// Their Origin is what crossed the uplink.
	Total, WarmUp edge.Totals
	Uplink        net.Usage // zero if the uplink is unlimited
	Used          int64     // of its cache, at the end
	ColdMisses    int       // after the warm-up, and before its cache was first full
}

func (w *World) buildParent() {
	p := w.spec.Parent
	w.record.Parent = &ParentRecord{}
	w.parent = &parent{}
	config := edge.Config{Catalog: w.catalog, StoreAndForward: p.StoreAndForward(), Requested: w.requestSaver("parent")}
	if p.Uplink != nil {
		w.parent.uplink = w.open(&net.Link{}, p.Uplink, place{"uplink", 0, 1}, 0, false)
		carrier := w.uplinkTransport(p.Uplink, w.parent.uplink, "uplink", 0)
		config.Upstream = w.originServer(carrier, 0)
	} else if w.originMayHoldBack(0) {
		config.Upstream = w.originServer(w.unlimitedLink(), 0)
	}
	if p.Cache.Present {
		config.Cache = w.newParentCache()
	}
	w.parent.Edge = edge.New(&w.clock, config)
	if w.spec.Warmup > 0 {
		w.clock.NewTimer(func() { w.record.Parent.WarmUp = w.parent.totals() }).At(w.spec.Warmup)
	}
}

func (w *World) newParentCache() *cache.Cache {
	if h := w.options.history; h != nil {
		return h.parent
	}
	c := w.newCache(&w.spec.Parent.Tier, nil)
	c.StopLogging()
	c.OnColdMiss(func(_ int, s origin.Segment) {
		measured := w.now() >= w.spec.Warmup && (w.history == nil || !w.history.replaying)
		if measured && isFilling(c, w.spec.Parent.Cache.Capacity, w.catalog.Size(s)) {
			w.record.Parent.ColdMisses++
		}
	})
	if w.history != nil {
		w.history.parent = c
	}
	return c
}

// connect returns an edge's way to the parent.
func (p *parent) connect(clock *engine.Clock, from int, backhaul net.Carrier) *edge.Connection {
	c := &edge.Connection{}
	c.Open(clock, from, fixedRoute{p.Edge, backhaul})
	p.connections = append(p.connections, c)
	return c
}

func (p *parent) totals() (sum edge.Totals) {
	for _, c := range p.connections {
		sum.Add(c.Totals())
	}
	return sum
}

// closeParent follows the closing of the edges, which leaves it no open request.
func (w *World) closeParent() {
	p, r := w.parent, w.record.Parent
	r.Total = p.totals()
	if p.uplink != nil {
		r.Uplink = p.uplink.Usage(0)
	}
	if p.Cache != nil {
		r.Used = p.Cache.Used()
	}
}

// A fixedRoute always leads to the same edge.
type fixedRoute struct {
	edge    *edge.Edge
	carrier net.Carrier
}

// Attach implements edge.Route.
func (r fixedRoute) Attach() (*edge.Edge, net.Carrier) { return r.edge, r.carrier }

// unlimitedLink returns a link that takes a nanosecond for a megabit.
func (w *World) unlimitedLink() *net.Link {
	return new(net.Link).Open(&w.clock, net.Constant(1e15), net.FixedDelay(0))
}
