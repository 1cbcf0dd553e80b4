package cache

import (
	"time"

	"dashemu/edge/internal/segments"
	"dashemu/origin"
)

// Filling says how far a cache has filled.
type Filling struct {
	Peak int64 // the most that it has held, in the unit of the capacity
	// Full says that a segment has found too little free space, first at FullAt.
	Full   bool
	FullAt time.Duration
}

// Filling reports on the cache so far.
func (c *Cache) Filling() Filling { return c.filling }

func (c *Cache) noteFull() {
	if c.filling.Full {
		return
	}
	c.filling.Full = true
	if c.now != nil {
		c.filling.FullAt = c.now()
	}
}

// OnColdMiss has the cache report each request for a segment that it has never
// been asked for or offered. It then remembers every segment, in a few bits each.
func (c *Cache) OnColdMiss(report func(client int, s origin.Segment)) {
	c.cold = &coldMisses{seen: newMap[uint64](c.catalog), report: report}
}

type coldMisses struct {
	seen   segments.Map[uint64] // a bit for each of 64 neighbours
	report func(client int, s origin.Segment)
}

// see marks a segment, and reports whether it is new.
func (c *coldMisses) see(s origin.Segment) bool {
	bit := uint64(1) << (s.Index % 64)
	s.Index /= 64
	row := c.seen.Get(s)
	if row&bit != 0 {
		return false
	}
	c.seen.Set(s, row|bit)
	return true
}
