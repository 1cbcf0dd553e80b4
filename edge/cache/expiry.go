package cache

import (
	"time"

	"dashemu/edge/internal/segments"
	"dashemu/origin"
)

// expiry keeps the times at which stored segments go stale. All have the same
// time to live, so they do in the order of storing.
type expiry struct {
	ttl       time.Duration
	deadlines segments.Map[time.Duration]
	order     *lists
}

func (e *expiry) start(s origin.Segment, now time.Duration) {
	e.deadlines.Set(s, now+e.ttl)
	e.order.add(queue, Item{s, 1})
}

func (e *expiry) forget(s origin.Segment) {
	e.deadlines.Take(s)
	e.order.Remove(s)
}

func (c *Cache) stale(s origin.Segment) bool {
	return c.expiry != nil && c.expiry.deadlines.Get(s) <= c.now()
}

// dropStale frees the space of stale segments, if the policy can forget them.
func (c *Cache) dropStale() {
	if c.expiry == nil || c.remover == nil {
		return
	}
	for order := c.expiry.order; order.weight(queue) > 0; {
		oldest := order.at(order.oldest(queue)).segment()
		if !c.stale(oldest) {
			return
		}
		c.remover.Remove(oldest)
		c.release(oldest)
	}
}

// refresh restarts the time of a stale segment that still takes its space.
func (c *Cache) refresh(s origin.Segment) {
	if c.stale(s) {
		c.expiry.forget(s)
		c.expiry.start(s, c.now())
	}
}
