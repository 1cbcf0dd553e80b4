package metrics

import (
	"dashemu/edge"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/origin"
)

func hasParentCache(w *spec.World) bool { return w.Parent != nil && w.Parent.Cache.Present }

var (
	anyCache = Need{"edge.cache or parent.cache", func(w *spec.World) bool {
		return w.Edge.Cache.Present || hasParentCache(w)
	}}
	aParent      = Need{"a [parent]", func(w *spec.World) bool { return w.Parent != nil }}
	aParentCache = Need{"parent.cache", hasParentCache}
	anUplink     = Need{"parent.uplink", func(w *spec.World) bool { return w.Uplink() != nil }}
	aWarmUp      = Need{"a cache that is not static, and a log or two or more clients", func(w *spec.World) bool {
		learns := w.Edge.Cache.Present && w.Edge.Policy.Name != "static" || hasParentCache(w)
		return learns && w.Clients.Total != 1
	}}
)

var cacheMetrics = []Metric{
	{
		Name: "offload", Label: "Offload", Unit: "share of bytes", Better: Higher, Needs: anyCache,
		Help: "Delivered bytes that did not come from the origin. Wasted prefetches count against it, down to 0",
		run: func(r *run) float64 {
			fromOrigin := originShare(r.totals)
			if r.Parent != nil && r.totals.Origin > 0 {
				fromOrigin *= originShare(r.atParent())
			}
			return max(0, 1-fromOrigin)
		},
	},
	{
		Name: "parent_hit_ratio", Label: "Parent's hit ratio", Unit: "share of requests", Better: Higher,
		Needs: aParentCache,
		Help:  "Edges' requests to the parent, after the warm-up, that began no new fetch from the origin",
		run:   func(r *run) float64 { return share(r.atParent().Requests, origin.Hit, origin.LateHit) },
	},
	{
		Name: "uplink_bytes", Label: "Uplink traffic", Unit: "bytes", Better: Lower, Needs: aParent,
		Help: "What the parent fetched from the origin after the warm-up",
		run:  func(r *run) float64 { return r.atParent().Origin.Bytes() },
	},
	{
		Name: "uplink_utilization", Label: "Uplink utilization", Unit: "share", Needs: anUplink,
		Help: "Video bits over the capacity that UDP and on-off traffic left of the parent's uplink",
		run:  func(r *run) float64 { return ratio(r.Parent.Uplink.Carried, r.Parent.Uplink.Offered) },
	},
	{
		Name: "cache_fill", Label: "Cache fill", Unit: "share", Needs: aCache,
		Help: "The most that an edge's cache held, over its size. The mean of the edges",
		run: func(r *run) float64 {
			sum := 0.0
			for _, filling := range r.Filling[:r.Spec.Edges()] {
				sum += ratio(filling.Peak, r.Spec.Edge.Cache.Amount)
			}
			return sum / float64(r.Spec.Edges())
		},
	},
	{
		Name: "cache_full_s", Label: "Time to fill", Unit: "s", Needs: aWarmUp,
		Help: "When every cache, the parent's too, had first run out of space. Absent if one never did",
		run: func(r *run) float64 {
			last := 0.0
			for _, filling := range r.Filling {
				if !filling.Full {
					return absent
				}
				last = max(last, filling.FullAt.Seconds())
			}
			return last
		},
	},
	{
		Name: "cold_miss_ratio", Label: "Cold misses", Unit: "share of requests", Needs: aCache,
		Help: "Client requests for a segment that their edge had never been asked for or given",
		run:  func(r *run) float64 { return ratio(r.coldMisses().All, r.requests()) },
	},
	{
		Name: "filling_miss_ratio", Label: "Cold misses while filling", Unit: "share of requests", Needs: aWarmUp,
		Help: "Cold misses before the cache was first full, which a longer warm-up might turn into hits. " +
			"The edges' or the parent's, whichever are more",
		run: func(r *run) float64 {
			misses := 0
			if r.Spec.Edge.Policy.Name != "static" {
				misses = r.coldMisses().Filling
			}
			if r.Parent != nil {
				misses = max(misses, r.Parent.ColdMisses)
			}
			return min(1, ratio(misses, r.requests()))
		},
	},
}

// originShare is what a tier fetched over what it delivered.
func originShare(t edge.Totals) float64 { return ratio(t.Origin, t.FromCache+t.Relayed) }

// atParent is what the edges asked of the parent after the warm-up.
func (r *run) atParent() edge.Totals {
	t, before := r.Parent.Total, r.Parent.WarmUp
	for outcome := range t.Requests {
		t.Requests[outcome] -= before.Requests[outcome]
	}
	return edge.Totals{
		Requests: t.Requests, Origin: t.Origin - before.Origin,
		FromCache: t.FromCache - before.FromCache, Relayed: t.Relayed - before.Relayed,
	}
}

func (r *run) coldMisses() (sum world.ColdMisses) {
	if r.Cold == nil {
		return sum
	}
	if r.Replay != nil {
		return r.Cold[world.MeasuredClient]
	}
	for _, s := range r.measured {
		sum.All += r.Cold[s.Client].All
		sum.Filling += r.Cold[s.Client].Filling
	}
	return sum
}
