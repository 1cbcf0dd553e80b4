package cache

import "dashemu/origin"

// lru evicts the least recently used segment: it is FIFO, except that a
// request sends a segment to the back of the queue.
type lru struct{}

func (lru) New(env Env) Policy { return lruPolicy{fifoPolicy{newLists(env, queue)}} }

type lruPolicy struct{ fifoPolicy }

func (p lruPolicy) Hit(s origin.Segment) { p.move(queue, p.find(s)) }
