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
	case step == 1:
		hint.Start(hints, &q.nodes[q.index.Get(s)].older)
	default:
		n := &q.nodes[q.index.Get(s)]
		hint.Start(hints, &q.nodes[n.older].newer)
		hint.Start(hints, &q.nodes[n.newer].older)
	}
}

// ExpectEviction says that room may soon be needed. It only saves the processor time.
func (c *Cache) ExpectEviction(hints *hint.List) {
	if q := c.queue; q != nil {
		oldest := &q.nodes[q.nodes[0].newer]
		next := &q.nodes[oldest.newer]
		c.ExpectRequest(oldest.Segment, 0, hints)
		c.ExpectRequest(next.Segment, 0, hints)
		hint.Whole(hints, &q.nodes[next.newer])
	}
}
