package cache

import "dashemu/origin"

// arc is the Adaptive Replacement Cache (Megiddo and Modha, FAST 2003). T1 holds
// the segments that were asked for once and T2 those asked for again, both in
// LRU order. B1 and B2 remember what each has evicted. A request for a segment
// in B1 shows that T1 was too small and raises its target; one in B2 lowers it.
//
// The paper's pages have one size. Here each count of pages is a sum of weights.
type arc struct{}

const (
	t1 list = 1 + iota
	t2
	b1
	b2
)

func (arc) New(env Env) Policy {
	return &arcPolicy{lists: newLists(env, b2), capacity: env.Capacity.Amount}
}

type arcPolicy struct {
	*lists
	capacity int64
	target   float64 // for T1: the paper's p
	from     list    // where the item being admitted was remembered
}

func (p *arcPolicy) Admit(item Item, _ int64) bool {
	i := p.find(item.Segment)
	p.from = p.at(i).list
	step := func(own, other list) float64 {
		return float64(item.Weight) * max(1, float64(p.weight(other))/float64(p.weight(own)))
	}
	switch p.from {
	case unlisted:
		return true
	case b1:
		p.target = min(p.target+step(b1, b2), float64(p.capacity))
	case b2:
		p.target = max(p.target-step(b2, b1), 0)
	}
	p.drop(i)
	return true
}

// Evict is the paper's REPLACE.
func (p *arcPolicy) Evict() origin.Segment {
	once := float64(p.weight(t1))
	from, to := t2, b2
	if once > 0 && (once > p.target || once == p.target && p.from == b2 || p.weight(t2) == 0) {
		from, to = t1, b1
	}
	victim := p.oldest(from)
	p.move(to, victim)
	return p.at(victim).segment()
}

// Insert also keeps T1 and B1 within the capacity, and all four lists within twice that.
func (p *arcPolicy) Insert(item Item) {
	if p.from == unlisted {
		p.add(t1, item)
	} else {
		p.add(t2, item)
	}
	p.from = unlisted
	for p.weight(t1)+p.weight(b1) > p.capacity {
		p.drop(p.oldest(b1))
	}
	for p.weight(t1)+p.weight(b1)-p.capacity > p.capacity-p.weight(t2)-p.weight(b2) {
		p.drop(p.oldest(b2))
	}
}

func (p *arcPolicy) Hit(s origin.Segment) { p.move(t2, p.find(s)) }
