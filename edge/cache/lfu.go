package cache

import (
	"container/heap"

	"dashemu/origin"
)

// lfu evicts the segment with the fewest requests since it was stored, and of
// those the least recently used. Counts neither age nor outlive eviction.
type lfu struct{}

func (lfu) New(Env) Policy { return &lfuPolicy{index: map[origin.Segment]*counted{}} }

type lfuPolicy struct {
	heap  byCount
	index map[origin.Segment]*counted
	uses  uint64
}

type counted struct {
	segment        origin.Segment
	count, lastUse uint64
	place          int
}

func (*lfuPolicy) Admit(Item, int64) bool { return true }

func (p *lfuPolicy) Evict() origin.Segment {
	victim := heap.Pop(&p.heap).(*counted).segment
	delete(p.index, victim)
	return victim
}

func (p *lfuPolicy) Insert(item Item) {
	p.uses++
	c := &counted{segment: item.Segment, lastUse: p.uses, place: len(p.heap)}
	p.index[item.Segment] = c
	heap.Push(&p.heap, c)
}

func (p *lfuPolicy) Hit(s origin.Segment) {
	p.uses++
	c := p.index[s]
	c.count, c.lastUse = c.count+1, p.uses
	heap.Fix(&p.heap, c.place)
}

type byCount []*counted

func (h *byCount) Len() int   { return len(*h) }
func (h *byCount) Push(x any) { *h = append(*h, x.(*counted)) }

func (h *byCount) Less(i, j int) bool {
	a, b := (*h)[i], (*h)[j]
	return a.count < b.count || a.count == b.count && a.lastUse < b.lastUse
}

func (h *byCount) Swap(i, j int) {
	a, b := (*h)[i], (*h)[j]
	(*h)[i], (*h)[j], a.place, b.place = b, a, j, i
}

func (h *byCount) Pop() any {
	c := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return c
}
