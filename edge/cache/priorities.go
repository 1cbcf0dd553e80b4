package cache

import (
	"dashemu/edge/internal/segments"
	"dashemu/internal/container"
	"dashemu/origin"
)

// priorities finds the stored segment of lowest priority, and of equals the
// least recently used.
type priorities struct {
	heap  container.Heap[float64, *prioritized]
	index segments.Map[*prioritized]
	uses  uint64
}

type prioritized struct {
	Item
	requests int // since it was stored, with the one that fetched it
	priority float64
	node     container.Node[*prioritized]
}

// add returns a new entry, whose priority must then be set.
func (p *priorities) add(item Item) *prioritized {
	entry := &prioritized{Item: item, requests: 1}
	p.index.Set(item.Segment, entry)
	entry.node.Value = entry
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
	entry.priority = priority
	p.heap.SetOrdered(&entry.node, priority, p.uses)
}

func (p *priorities) lowest() *prioritized { return p.heap[0].Value }

// Remove makes a Remover of each policy that embeds priorities.
func (p *priorities) Remove(s origin.Segment) { p.heap.Remove(&p.index.Take(s).node) }
