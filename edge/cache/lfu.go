package cache

import "dashemu/origin"

// lfu evicts the segment with the fewest requests since it was stored, and of
// those the least recently used. Counts neither age nor outlive eviction.
type lfu struct{}

func (lfu) New(Env) Policy { return &lfuPolicy{} }

type lfuPolicy struct{ priorities }

func (*lfuPolicy) Admit(Item, int64) bool { return true }
func (p *lfuPolicy) Insert(item Item)     { p.rank(p.add(item)) }
func (p *lfuPolicy) Hit(s origin.Segment) { p.rank(p.requested(s)) }
func (p *lfuPolicy) rank(e *prioritized)  { p.set(e, float64(e.requests)) }

func (p *lfuPolicy) Evict() origin.Segment {
	victim := p.lowest().Segment
	p.Remove(victim)
	return victim
}
