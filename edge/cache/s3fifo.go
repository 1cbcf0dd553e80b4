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

func (a s3FIFO) New(env Env) Policy {
	small := int64(a.Small * float64(env.Capacity.Amount))
	return &s3Policy{
		promote: a.Promote, smallTarget: small, ghostTarget: env.Capacity.Amount - small,
		small: newQueue(), main: newQueue(), ghost: newQueue(), hits: map[origin.Segment]int{},
	}
}

type s3Policy struct {
	promote                  int
	smallTarget, ghostTarget int64
	small, main, ghost       *queue
	hits                     map[origin.Segment]int
	returning                bool // the item being admitted was a ghost
}

func (p *s3Policy) Admit(item Item, _ int64) bool {
	// Evictions on its behalf could push the item's own ghost out.
	p.returning = p.ghost.remove(item.Segment)
	return true
}

func (p *s3Policy) Insert(item Item) {
	if p.returning {
		p.main.push(item)
	} else {
		p.small.push(item)
	}
	p.returning = false
}

func (p *s3Policy) Hit(s origin.Segment) { p.hits[s] = min(p.hits[s]+1, 3) }

func (p *s3Policy) Evict() origin.Segment {
	if p.small.weight >= p.smallTarget || p.main.weight == 0 {
		for p.small.weight > 0 {
			item := p.small.pop()
			hits := p.hits[item.Segment]
			delete(p.hits, item.Segment)
			if hits < p.promote {
				p.remember(item)
				return item.Segment
			}
			p.main.push(item)
		}
	}
	for {
		item := p.main.pop()
		if p.hits[item.Segment] == 0 {
			delete(p.hits, item.Segment)
			return item.Segment
		}
		p.hits[item.Segment]--
		p.main.push(item)
	}
}

func (p *s3Policy) remember(item Item) {
	p.ghost.push(item)
	for p.ghost.weight > p.ghostTarget {
		p.ghost.pop()
	}
}
