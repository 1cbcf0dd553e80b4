package world

import (
	"fmt"
	"strings"
	"time"

	"dashemu/edge/cache"
	"dashemu/experiments/internal/spec"
	"dashemu/origin"
)

// A CacheRecord is what a run showed of its caches, beyond hits and misses.
type CacheRecord struct {
	// Filling is by edge, and then the parent's, for those that have a cache.
	Filling []cache.Filling
	Cold    []ColdMisses  // by client
	Parent  *ParentRecord // nil without one
	Replay  *ReplayRecord // nil in a run of players

	requests map[string]*strings.Builder
}

// SavedRequests returns logs in CSV, by names such as "edge-0", if the run was to save them.
func (r *CacheRecord) SavedRequests() map[string]string {
	if r.requests == nil {
		return nil
	}
	logs := map[string]string{}
	for name, log := range r.requests {
		logs[name] = log.String()
	}
	return logs
}

// now is the time for caches, which a replay without events sets itself.
func (w *World) now() time.Duration { return max(w.clock.Now(), w.logTime) }

// ColdMisses counts requests for segments that the edge had never seen.
type ColdMisses struct {
	All int
	// Filling are those that came before the cache was first full. A warm cache might have held them.
	Filling int
}

func (w *World) newCache(tier *spec.Tier, rehearsal []cache.Event) *cache.Cache {
	env := cache.Env{Capacity: tier.Cache.Capacity, Catalog: w.catalog, Now: w.now, TTL: tier.TTL, Rehearsal: rehearsal}
	if w.history != nil {
		env.Now = w.history.time
	}
	return cache.New(tier.Policy.Value, env)
}

// filling says how far a cache has filled, on the run's clock.
func (w *World) filling(c *cache.Cache) cache.Filling {
	filling := c.Filling()
	if w.history != nil {
		filling.FullAt = max(0, filling.FullAt-w.history.start)
	}
	return filling
}

// policyNames names the policies in use, for a panic that may be either tier's.
func (w *World) policyNames() string {
	edge, parent := &w.spec.Edge, w.spec.Parent
	switch {
	case parent == nil || !parent.Cache.Present || parent.Policy.Name == edge.Policy.Name:
		return edge.Policy.Name
	case !edge.Cache.Present:
		return parent.Policy.Name
	}
	return edge.Policy.Name + ", or the parent's " + parent.Policy.Name
}

// isFilling reports whether a cache has yet to be full, and could hold a segment of a size.
func isFilling(c *cache.Cache, capacity cache.Capacity, size origin.Size) bool {
	return !c.Filling().Full && capacity.Weight(size) <= capacity.Amount
}

func (w *World) countColdMisses(c *cache.Cache) {
	c.OnColdMiss(func(client int, s origin.Segment) {
		if client >= len(w.record.Cold) { // a visitor, or a viewer of the history
			return
		}
		count := &w.record.Cold[client]
		count.All++
		if isFilling(c, w.spec.Edge.Cache.Capacity, w.catalog.Size(s)) {
			count.Filling++
		}
	})
}

// requestSaver returns what writes down the requests that reach an edge, or nil if they are not wanted.
func (w *World) requestSaver(name string) func(client int, s origin.Segment) {
	if !w.spec.Edge.SaveRequests || w.options.Run > 0 || w.options.rehearsing {
		return nil
	}
	if w.record.requests == nil {
		w.record.requests = map[string]*strings.Builder{}
	}
	log := &strings.Builder{}
	log.WriteString("time,object,size,client,video,segment,level\n")
	w.record.requests[name] = log
	return func(client int, s origin.Segment) {
		object := int64(s.Video)<<40 | int64(s.Index)<<12 | int64(s.Level)
		now, bytes := w.clock.Now(), int64(w.catalog.Size(s).Bytes())
		fmt.Fprintf(log, "%d.%06d,%d,%d,%d,%d,%d,%d\n", int64(now/time.Second), (now % time.Second).Microseconds(),
			object, bytes, client, s.Video, s.Index, s.Level)
	}
}
