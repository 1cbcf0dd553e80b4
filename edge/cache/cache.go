// Package cache stores segments at an edge, under an eviction policy.
package cache

import (
	"fmt"
	"time"

	"dashemu/edge/internal/segments"
	"dashemu/origin"
)

// Capacity is a cache's size: in bits, or if Segments is set, in segments.
type Capacity struct {
	Amount   int64
	Segments bool
}

// Weight is the space that a segment of a size takes.
func (c Capacity) Weight(size origin.Size) int64 {
	if c.Segments {
		return 1
	}
	return int64(size)
}

// A Cache is a set of segments that never outgrows its capacity.
type Cache struct {
	capacity Capacity
	catalog  *origin.Catalog
	now      func() time.Duration
	policy   Policy
	observer Observer // the policy, if it is one
	remover  Remover  // likewise
	weights  segments.Map[int64]
	used     int64
	filling  Filling
	expiry   *expiry     // nil if segments never go stale
	cold     *coldMisses // nil unless they are reported
	log      log
}

// New returns an empty cache.
func New(algorithm Algorithm, env Env) *Cache {
	c := &Cache{capacity: env.Capacity, catalog: env.Catalog, now: env.Now, policy: algorithm.New(env)}
	c.weights = newMap[int64](env.Catalog)
	_, c.log.timed = algorithm.(Rehearser)
	c.observer, _ = c.policy.(Observer)
	c.remover, _ = c.policy.(Remover)
	if env.TTL > 0 {
		c.expiry = &expiry{ttl: env.TTL, order: newLists(env, queue)}
	}
	return c
}

// newMap returns the fastest map for a catalogue's segments.
func newMap[V any](catalog *origin.Catalog) segments.Map[V] {
	if catalog != nil && catalog.Titles() == 0 {
		return segments.Numbered[V]()
	}
	return segments.Map[V]{}
}

// Holds reports whether a segment is stored and fresh. It does not count as a request.
func (c *Cache) Holds(s origin.Segment) bool { return c.weights.Has(s) && !c.stale(s) }

// Used is the space taken, in the unit of the capacity.
func (c *Cache) Used() int64 { return c.used }

// Request notes a client's request, and reports whether the cache holds the segment.
func (c *Cache) Request(client int, s origin.Segment) bool {
	c.note(client, s)
	if c.observer != nil {
		c.observer.Requested(client, s)
	}
	if c.Holds(s) {
		c.policy.Hit(s)
		return true
	}
	if c.cold != nil && c.cold.see(s) {
		c.cold.report(client, s)
	}
	return false
}

// Left notes that a client has moved to another edge, or will ask for no more.
func (c *Cache) Left(client int) {
	if c.observer != nil {
		c.observer.Left(client)
	}
}

// Offer stores a fetched segment if the policy wants it, evicting to make space.
// Requests that joined the fetch then count as hits on it.
func (c *Cache) Offer(s origin.Segment, joined int) {
	item := c.arrived(s)
	c.dropStale()
	if c.weights.Has(s) {
		c.refresh(s)
		return
	}
	if item.Weight > c.capacity.Amount {
		return
	}
	shortfall := max(0, c.shortfall(item))
	if shortfall > 0 {
		c.noteFull()
	}
	if !c.policy.Admit(item, shortfall) {
		return
	}
	for c.shortfall(item) > 0 {
		c.release(c.policy.Evict())
	}
	c.insert(item)
	for range joined {
		c.policy.Hit(s)
	}
}

// Place stores a segment before the run, if it fits, and reports whether it
// did. The policy has no say.
func (c *Cache) Place(s origin.Segment) bool {
	if c.weights.Has(s) {
		return false
	}
	if c.shortfall(c.item(s)) > 0 {
		c.noteFull()
		return false
	}
	c.insert(c.arrived(s))
	return true
}

// Weight is the space that a segment takes, in the unit of the capacity.
func (c *Cache) Weight(s origin.Segment) int64 { return c.capacity.Weight(c.catalog.Size(s)) }

func (c *Cache) item(s origin.Segment) Item { return Item{s, c.Weight(s)} }

func (c *Cache) arrived(s origin.Segment) Item {
	c.note(NoClient, s)
	if c.cold != nil {
		c.cold.see(s)
	}
	return c.item(s)
}

func (c *Cache) shortfall(item Item) int64 { return c.used + item.Weight - c.capacity.Amount }

func (c *Cache) insert(item Item) {
	c.weights.Set(item.Segment, item.Weight)
	c.used += item.Weight
	c.filling.Peak = max(c.filling.Peak, c.used)
	if c.expiry != nil {
		c.expiry.start(item.Segment, c.now())
	}
	c.policy.Insert(item)
}

// release frees the space of a segment that the policy has forgotten.
func (c *Cache) release(s origin.Segment) {
	weight := c.weights.Take(s)
	if weight == 0 {
		panic(fmt.Sprintf("it chose %+v, which is not stored", s))
	}
	c.used -= weight
	if c.expiry != nil {
		c.expiry.forget(s)
	}
}
