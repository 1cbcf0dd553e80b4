package cache

import "dashemu/origin"

// gdsf is Greedy-Dual-Size-Frequency (Cherkasova, HP Labs, 1998), with the same
// cost for every miss. Each request sets a segment's priority to
//
//	clock + requests since it was stored / weight
//
// and the lowest is evicted. The clock rises to each victim's priority, so old
// counts lose their worth. It favours small segments: hits rather than bytes.
type gdsf struct{}

func (gdsf) New(Env) Policy { return &gdsfPolicy{} }

type gdsfPolicy struct {
	priorities
	clock float64
}

func (*gdsfPolicy) Admit(Item, int64) bool { return true }
func (p *gdsfPolicy) Insert(item Item)     { p.rank(p.add(item)) }
func (p *gdsfPolicy) Hit(s origin.Segment) { p.rank(p.requested(s)) }
func (p *gdsfPolicy) rank(e *prioritized)  { p.set(e, p.clock+float64(e.requests)/float64(e.Weight)) }

func (p *gdsfPolicy) Evict() origin.Segment {
	victim := p.lowest()
	p.clock = victim.priority
	p.Remove(victim.Segment)
	return victim.Segment
}
