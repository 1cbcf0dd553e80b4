// Package cache stores segments at an edge, under an eviction policy.
package cache

import (
	"fmt"

	"dashemu/internal/algo"
	"dashemu/origin"
)

// An Item is a segment with the room that it takes.
type Item struct {
	Segment origin.Segment
	Weight  int64 // bits, or 1 in a cache that is sized in segments
}

// A Policy decides what one cache keeps. The cache does the accounting.
type Policy interface {
	// Admit says whether to store an item that has just been fetched. Storing
	// it means evicting items that weigh at least shortfall, which may be 0.
	Admit(item Item, shortfall int64) bool
	// Evict picks a stored segment to drop, and forgets it.
	Evict() origin.Segment
	// Insert notes that an item is now stored.
	Insert(item Item)
	// Hit notes a request for a stored segment.
	Hit(segment origin.Segment)
}

// Env is what a policy may know of its edge.
type Env struct {
	Capacity int64 // in the unit of Item.Weight
	Catalog  *origin.Catalog
}

// An Algorithm is a policy's parameters. It makes the policy for each cache.
type Algorithm interface {
	New(env Env) Policy
}

// Entry describes an eviction policy.
type Entry = algo.Entry[Algorithm]

// Table lists the built-in policies.
func Table() []Entry {
	return []Entry{
		{Name: "lru", Help: "Evicts the least recently used segment", Defaults: lru{}},
		{Name: "lfu", Help: "Evicts the segment with the fewest requests since it was stored", Defaults: lfu{}},
		{Name: "fifo", Help: "Evicts the segment that was stored first", Defaults: fifo{}},
		{Name: "s3-fifo", Help: "Evicts segments quickly unless they are asked for again", Defaults: s3FIFO{Small: 0.1, Promote: 1}},
		{Name: "static", Help: "Keeps what was placed before the run, and never changes", Defaults: static{}},
	}
}

// Capacity is a cache's size: in bits, or if Segments is set, in segments.
type Capacity struct {
	Amount   int64
	Segments bool
}

// Weight is the room that a segment of a size takes.
func (c Capacity) Weight(size origin.Size) int64 {
	if c.Segments {
		return 1
	}
	return int64(size)
}

// A Cache is a set of segments that never outgrows its capacity.
type Cache struct {
	capacity Capacity
	policy   Policy
	weights  map[origin.Segment]int64
	used     int64
}

// New returns an empty cache.
func New(capacity Capacity, policy Policy) *Cache {
	return &Cache{capacity: capacity, policy: policy, weights: map[origin.Segment]int64{}}
}

// Holds reports whether a segment is stored. It does not count as a request.
func (c *Cache) Holds(s origin.Segment) bool { return c.weights[s] > 0 }

// Used is the room taken, in the unit of the capacity.
func (c *Cache) Used() int64 { return c.used }

// Request reports whether a segment is stored, and tells the policy if so.
func (c *Cache) Request(s origin.Segment) bool {
	held := c.Holds(s)
	if held {
		c.policy.Hit(s)
	}
	return held
}

// Offer stores a fetched segment if the policy wants it, evicting to make room.
func (c *Cache) Offer(s origin.Segment, size origin.Size) {
	item := Item{s, c.capacity.Weight(size)}
	if item.Weight > c.capacity.Amount || c.Holds(s) || !c.policy.Admit(item, max(0, c.shortfall(item))) {
		return
	}
	for c.shortfall(item) > 0 {
		victim := c.policy.Evict()
		if !c.Holds(victim) {
			panic(fmt.Sprintf("the eviction policy chose %+v, which is not stored", victim))
		}
		c.used -= c.weights[victim]
		delete(c.weights, victim)
	}
	c.insert(item)
}

// Place stores a segment before the run, if there is room, and reports whether
// it did. The policy has no say.
func (c *Cache) Place(s origin.Segment, size origin.Size) bool {
	item := Item{s, c.capacity.Weight(size)}
	if c.Holds(s) || c.shortfall(item) > 0 {
		return false
	}
	c.insert(item)
	return true
}

func (c *Cache) shortfall(item Item) int64 { return c.used + item.Weight - c.capacity.Amount }

func (c *Cache) insert(item Item) {
	c.weights[item.Segment] = item.Weight
	c.used += item.Weight
	c.policy.Insert(item)
}
