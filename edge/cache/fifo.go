package cache

import "dashemu/origin"

// fifo evicts in the order of storing, whatever is asked for meanwhile.
type fifo struct{}

func (fifo) New(env Env) Policy { return fifoPolicy{newLists(env, queue)} }

// queue is the list of a policy that has only one.
const queue list = 1

type fifoPolicy struct{ *lists }

func (fifoPolicy) Admit(Item, int64) bool  { return true }
func (p fifoPolicy) Evict() origin.Segment { return p.drop(p.oldest(queue)) }
func (p fifoPolicy) Insert(item Item)      { p.add(queue, item) }
func (fifoPolicy) Hit(origin.Segment)      {}
