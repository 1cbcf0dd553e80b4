package cache

import "dashemu/origin"

// s3FIFO is S3-FIFO (Yang et al., SOSP 2023). Most segments are asked for only
// once, so new ones wait in a small queue and leave early unless they are hit.
// The main queue gives a segment one more pass for each hit, up to three. A
// ghost queue remembers who left early, and sends them to main if they return.
type s3FIFO struct {
	Small   float64 `key:"small" above:"0" max:"1" help:"Share of the cache for the small queue"`
	Promote int     `key:"promote" min:"1" max:"3" help:"Hits in the small queue that earn a place in the main one"`
}

const (
	smallQueue list = 1 + iota
	mainQueue
	ghostQueue
)

func (a s3FIFO) New(env Env) Policy {
	small := int64(a.Small * float64(env.Capacity.Amount))
	return &s3Policy{
		lists: newLists(env, ghostQueue), promote: uint8(a.Promote),
		smallTarget: small, ghostTarget: env.Capacity.Amount - small,
	}
}

type s3Policy struct {
	*lists
	promote                  uint8
	smallTarget, ghostTarget int64
	returning                bool // the item being admitted was a ghost
}

func (p *s3Policy) Admit(item Item, _ int64) bool {
	// Evictions on its behalf could push the item's own ghost out.
	p.returning = p.dropGhost(item.Segment)
	return true
}

func (p *s3Policy) dropGhost(s origin.Segment) bool {
	i := p.find(s)
	if p.at(i).list == ghostQueue {
		p.drop(i)
	}
	return i != 0
}

func (p *s3Policy) Insert(item Item) {
	if p.returning {
		p.add(mainQueue, item)
	} else {
		p.add(smallQueue, item)
	}
	p.returning = false
}

func (p *s3Policy) Hit(s origin.Segment) {
	n := p.at(p.find(s))
	n.hits = min(n.hits+1, 3)
}

func (p *s3Policy) Evict() origin.Segment {
	if p.weight(smallQueue) >= p.smallTarget || p.weight(mainQueue) == 0 {
		for p.weight(smallQueue) > 0 {
			i := p.oldest(smallQueue)
			if p.at(i).hits < p.promote {
				return p.makeGhost(i)
			}
			p.at(i).hits = 0
			p.move(mainQueue, i)
		}
	}
	for {
		i := p.oldest(mainQueue)
		if p.at(i).hits == 0 {
			return p.drop(i)
		}
		p.at(i).hits--
		p.move(mainQueue, i)
	}
}

func (p *s3Policy) makeGhost(i ref) origin.Segment {
	segment := p.at(i).segment()
	p.move(ghostQueue, i)
	for p.weight(ghostQueue) > p.ghostTarget {
		p.drop(p.oldest(ghostQueue))
	}
	return segment
}
