package cache

import "dashemu/origin"

// fifo evicts in the order of storing, whatever is asked for meanwhile.
type fifo struct{}

func (fifo) New(Env) Policy { return fifoPolicy{newQueue()} }

type fifoPolicy struct{ stored *queue }

func (fifoPolicy) Admit(Item, int64) bool  { return true }
func (p fifoPolicy) Evict() origin.Segment { return p.stored.pop().Segment }
func (p fifoPolicy) Insert(item Item)      { p.stored.push(item) }
func (fifoPolicy) Hit(origin.Segment)      {}
