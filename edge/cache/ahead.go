package cache

import (
	"dashemu/internal/hint"
	"dashemu/origin"
)

// ExpectRequest says that a segment may soon be asked for. It has steps from 0 to 2,
// and only saves the processor time.
func (c *Cache) ExpectRequest(s origin.Segment, step int, hints *hint.List) {
	if step == 0 {
		c.weights.Expect(s, hints)
	}
	switch q := c.queue; {
	case q == nil:
	case step == 0:
		q.index.Expect(s, hints)
		hint.Start(hints, &q.nodes[0].older)
	case step == 1:
		hint.Start(hints, &q.nodes[q.index.Get(s)].older)
	default:
		n := &q.nodes[q.index.Get(s)]
		hint.Start(hints, &q.nodes[n.older].newer)
		hint.Start(hints, &q.nodes[n.newer].older)
	}
}

// ExpectEvictions says that so many segments may soon be evicted. Each call prepares
// for one with a count that is higher by 1. It only saves the processor time.
func (c *Cache) ExpectEvictions(count int, hints *hint.List) {
	if q := c.queue; q != nil {
		next := q.nodes[0].newer
		for range count {
			c.ExpectRequest(q.nodes[next].Segment, 0, hints)
			next = q.nodes[next].newer
		}
		hint.Whole(hints, &q.nodes[next])
	}
}
