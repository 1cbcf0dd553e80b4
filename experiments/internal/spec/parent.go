package spec

import "dashemu/experiments/internal/config"

// Parent describes one cache behind all edges.
type Parent struct {
	Tier
	Uplink *Link `key:"uplink" help:"The link from origin to parent. By default unlimited"`
}

// Uplink returns the link behind the parent, or nil.
func (w *World) Uplink() *Link {
	if w.Parent == nil {
		return nil
	}
	return w.Parent.Uplink
}

// resolveUpstream reads the links between the edges and the origin.
func (w *World) resolveUpstream(s config.Scope, inputs *Inputs) {
	if w.Backhaul != nil {
		w.Backhaul.resolve(s.At("backhaul"), inputs, upstreamRoundTrip, true)
	}
	if uplink := w.Uplink(); uplink != nil {
		uplink.resolve(s.At("parent").At("uplink"), inputs, upstreamRoundTrip, true)
		uplink.noteUnused(s.At("parent").At("uplink"), w)
	}
	unusedIf(!w.Edge.Cache.Present, s.At("edge"), "ttl", "without edge.cache")
	if w.Parent == nil {
		return
	}
	parent := s.At("parent")
	unusedIf(!w.Parent.Cache.Present, parent, "policy ttl", "without parent.cache")
	unusedIf(w.Uplink() == nil, parent, "proxy", "without parent.uplink, since a miss takes no time")
	if parent.OK() && !parent.At("cache").Given() {
		parent.At("cache").Failf(`missing; expected a size such as "1TB", or "none" for a parent that only relays`)
	}
}

func (w *World) checkParent(s config.Scope) {
	p, parent := w.Parent, s.At("parent")
	if p == nil {
		return
	}
	p.fitCatalog(parent, &w.Catalog)
	if p.needsViewers(w.Catalog.Built) {
		parent.At("policy").Failf("%s needs to know the viewers, but a parent sees only edges; "+
			"choose another, such as lru", p.Policy.Name)
	}
	if p.Uplink != nil && w.QoE.Optimum {
		s.At("qoe").At("optimum").Failf("it needs each client alone on a known link, with no parent.uplink")
	}
	if p.Uplink != nil && w.plansByRates() {
		parent.At("uplink").Warnf("plans do not allow for this link, so misses may take longer than planned")
	}
}
