package cache

import "dashemu/origin"

// static admits nothing, so the cache holds what a placement put there.
type static struct{}

func (s static) New(Env) Policy       { return s }
func (static) Admit(Item, int64) bool { return false }
func (static) Evict() origin.Segment  { panic("a static cache admits nothing, so it never evicts") }
func (static) Insert(Item)            {}
func (static) Hit(origin.Segment)     {}
func (static) Remove(origin.Segment)  {}
