package cache

import (
	"container/heap"

	"dashemu/edge/internal/segments"
	"dashemu/origin"
)

// priorities finds the stored segment of lowest priority, and of equals the
// least recently used.
type priorities struct {
	heap  byPriority
	index segments.Map[*prioritized]
	uses  uint64
}

type prioritized struct {
	Item
	requests int // since it was stored, with the one that fetched it
	priority float64
	lastUse  uint64
	place    int
}

// add returns a new entry, whose priority must then be set.
func (p *priorities) add(item Item) *prioritized {
	entry := &prioritized{Item: item, requests: 1, place: len(p.heap)}
	p.index.Set(item.Segment, entry)
	p.heap = append(p.heap, entry)
	return entry
}

// requested counts a hit, and returns the entry, whose priority must then be set.
func (p *priorities) requested(s origin.Segment) *prioritized {
	entry := p.index.Get(s)
	entry.requests++
	return entry
}

func (p *priorities) set(entry *prioritized, priority float64) {
	p.uses++
	entry.priority, entry.lastUse = priority, p.uses
	heap.Fix(&p.heap, entry.place)
}

func (p *priorities) lowest() *prioritized { return p.heap[0] }

// Remove makes a Remover of each policy that embeds priorities.
func (p *priorities) Remove(s origin.Segment) { heap.Remove(&p.heap, p.index.Take(s).place) }

type byPriority []*prioritized

func (h *byPriority) Len() int   { return len(*h) }
func (h *byPriority) Push(x any) { *h = append(*h, x.(*prioritized)) }

func (h *byPriority) Less(i, j int) bool {
	a, b := (*h)[i], (*h)[j]
	return a.priority < b.priority || a.priority == b.priority && a.lastUse < b.lastUse
}

func (h *byPriority) Swap(i, j int) {
	a, b := (*h)[i], (*h)[j]
	(*h)[i], (*h)[j] = b, a
	a.place, b.place = j, i
}

func (h *byPriority) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
