package cache

import (
	"dashemu/edge/internal/segments"
	"dashemu/origin"
)

// queue holds items from oldest to newest, and finds any of them at once. It
// reuses its nodes, where container/list would leave garbage at each eviction.
type queue struct {
	nodes  []node // a ring through the first, which holds no item
	spare  []int32
	index  segments.Map[int32]
	weight int64
}

type node struct {
	Item
	older, newer int32
}

func newQueue() *queue { return &queue{nodes: make([]node, 1)} }

func (q *queue) push(item Item) {
	i := int32(len(q.nodes))
	if last := len(q.spare) - 1; last >= 0 {
		i, q.spare = q.spare[last], q.spare[:last]
	} else {
		q.nodes = append(q.nodes, node{})
	}
	q.nodes[i].Item = item
	q.index.Set(item.Segment, i)
	q.weight += item.Weight
	q.link(i)
}

func (q *queue) pop() Item { return q.drop(q.nodes[0].newer) }

func (q *queue) remove(s origin.Segment) bool {
	i := q.index.Get(s)
	if i > 0 {
		q.drop(i)
	}
	return i > 0
}

func (q *queue) renew(s origin.Segment) {
	i := q.index.Get(s)
	q.unlink(i)
	q.link(i)
}

func (q *queue) drop(i int32) Item {
	item := q.nodes[i].Item
	q.unlink(i)
	q.index.Take(item.Segment)
	q.spare, q.weight = append(q.spare, i), q.weight-item.Weight
	return item
}

func (q *queue) link(i int32) {
	newest := q.nodes[0].older
	q.nodes[i].older, q.nodes[i].newer = newest, 0
	q.nodes[newest].newer, q.nodes[0].older = i, i
}

func (q *queue) unlink(i int32) {
	n := &q.nodes[i]
	q.nodes[n.older].newer, q.nodes[n.newer].older = n.newer, n.older
}
