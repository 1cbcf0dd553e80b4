package cache

import "dashemu/origin"

// sieve is SIEVE (Zhang et al., NSDI 2024). Segments stay in the order of
// storing, and a hit marks one as visited. A hand moves from old to new, clears
// the marks that it passes, and evicts the first segment without one. It goes
// on from there the next time, so new segments leave soon unless they are hit.
type sieve struct{}

func (sieve) New(env Env) Policy {
	return &sievePolicy{fifoPolicy{newLists(env, queue)}, ref(queue)}
}

type sievePolicy struct {
	fifoPolicy
	hand ref // at the list's head, it starts again from the oldest
}

func (p *sievePolicy) Hit(s origin.Segment) { p.at(p.find(s)).hits = 1 }

func (p *sievePolicy) Evict() origin.Segment {
	for p.hand == ref(queue) || p.at(p.hand).hits > 0 {
		p.at(p.hand).hits = 0
		p.hand = p.at(p.hand).newer
	}
	victim := p.hand
	p.hand = p.at(victim).newer
	return p.drop(victim)
}

func (p *sievePolicy) Remove(s origin.Segment) {
	i := p.find(s)
	if i == p.hand {
		p.hand = p.at(i).newer
	}
	p.drop(i)
}
