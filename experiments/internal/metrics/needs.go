package metrics

import (
	"slices"

	"dashemu/experiments/internal/spec"
)

// A Need is what a world must have for a metric to apply. The zero value is nothing.
type Need struct {
	What string
	met  func(*spec.World) bool
}

var (
	aCache    = Need{"edge.cache", func(w *spec.World) bool { return w.Edge.Cache.Present }}
	aCacheLog = Need{"edge.cache, and at most 2,000,000 downloads in a run", func(w *spec.World) bool {
		return w.Edge.Cache.Present && w.LogsRequests()
	}}
	aBackhaul   = Need{"a [backhaul]", func(w *spec.World) bool { return w.Backhaul != nil }}
	prefetching = Need{"edge.prefetch and edge.cache", func(w *spec.World) bool {
		return w.Edge.Cache.Present && w.Edge.Prefetch.Name != "none"
	}}
	forecasts = Need{"the smart prefetcher", func(w *spec.World) bool {
		return w.Edge.Cache.Present && w.Edge.Prefetch.Name == "smart"
	}}
	liveStream     = Need{"a live stream", func(w *spec.World) bool { return w.Catalog.IsLive() }}
	anOptimum      = Need{"qoe.optimum", func(w *spec.World) bool { return w.QoE.Optimum }}
	cells          = Need{"[radio]", func(w *spec.World) bool { return w.Radio != nil }}
	severalClients = Need{"two or more clients", func(w *spec.World) bool { return w.Clients.Total > 1 }}
	csbaa          = Need{"the csbaa rule", func(w *spec.World) bool {
		return slices.ContainsFunc(w.Clients.Groups, func(g spec.Group) bool { return g.ABR.Name == "csbaa" })
	}}
)
