package cache

import (
	"dashemu/edge/internal/segments"
	"dashemu/origin"
)

// tinyLFU is W-TinyLFU (Einziger, Friedman and Manes, ACM ToS 2017). New segments
// pass through a small LRU window. One that leaves it enters the main cache
// only if it has lately been asked for more often than the segment that it
// would evict. The main cache is a segmented LRU: a hit moves a segment from
// probation to the protected part, which takes up to 80% of it.
type tinyLFU struct {
	Window float64 `key:"window" min:"0" max:"1" help:"Share of the cache for the window. It holds at least the newest segment"`
	Sample int     `key:"sample" min:"1" max:"250" help:"Counts are halved after this many requests for each stored segment"`
}

const (
	window list = 1 + iota
	probation
	protected
)

func (a tinyLFU) New(env Env) Policy {
	const protectedShare = 0.8
	windowTarget := int64(a.Window * float64(env.Capacity.Amount))
	return &tinyPolicy{
		lists: newLists(env, protected), sample: a.Sample, capacity: env.Capacity.Amount, windowTarget: windowTarget,
		protectedTarget: int64(protectedShare * float64(env.Capacity.Amount-windowTarget)),
	}
}

type tinyPolicy struct {
	*lists
	capacity, windowTarget, protectedTarget int64

	counts           sketch
	sample, requests int
	incoming         int64 // the weight of the item being admitted
}

func (p *tinyPolicy) count(s origin.Segment) {
	stored := p.index.Len()
	p.counts.reserve(p.sample * stored)
	p.counts.add(segments.Pack(s), uint8(p.sample)) // what is asked for this often belongs in the cache
	p.requests++
	if p.requests >= p.sample*max(stored, 1) {
		p.counts.halve()
		p.requests /= 2
	}
}

func (p *tinyPolicy) Admit(item Item, _ int64) bool {
	p.count(item.Segment)
	p.incoming = item.Weight
	return true
}

func (p *tinyPolicy) Evict() origin.Segment {
	for p.weight(window) > 0 && p.weight(window)+p.incoming > p.windowTarget {
		candidate := p.oldest(window)
		if p.mainWeight()+p.at(candidate).weight <= p.capacity-max(p.windowTarget, p.incoming) {
			p.move(probation, candidate)
			continue
		}
		if p.mainWeight() == 0 || p.frequency(candidate) <= p.frequency(p.mainVictim()) {
			return p.drop(candidate)
		}
		break
	}
	if p.mainWeight() == 0 {
		return p.drop(p.oldest(window))
	}
	return p.drop(p.mainVictim())
}

func (p *tinyPolicy) frequency(i ref) uint8 { return p.counts.estimate(p.at(i).key) }
func (p *tinyPolicy) mainWeight() int64     { return p.weight(probation) + p.weight(protected) }

func (p *tinyPolicy) mainVictim() ref {
	if p.weight(probation) > 0 {
		return p.oldest(probation)
	}
	return p.oldest(protected)
}

func (p *tinyPolicy) Insert(item Item) {
	for p.weight(window) > 0 && p.weight(window)+item.Weight > p.windowTarget {
		p.move(probation, p.oldest(window))
	}
	p.add(window, item)
}

func (p *tinyPolicy) Hit(s origin.Segment) {
	p.count(s)
	i := p.find(s)
	if p.at(i).list == window {
		p.move(window, i)
		return
	}
	p.move(protected, i)
	for p.weight(protected) > p.protectedTarget {
		p.move(probation, p.oldest(protected))
	}
}
