package cache

import (
	"container/list"

	"dashemu/origin"
)

// queue holds items from oldest to newest, and finds any of them at once.
type queue struct {
	order  list.List
	index  map[origin.Segment]*list.Element
	weight int64
}

func newQueue() *queue { return &queue{index: map[origin.Segment]*list.Element{}} }

func (q *queue) push(item Item) {
	q.index[item.Segment] = q.order.PushBack(item)
	q.weight += item.Weight
}

func (q *queue) pop() Item {
	item := q.order.Front().Value.(Item)
	q.remove(item.Segment)
	return item
}

func (q *queue) remove(s origin.Segment) bool {
	element, ok := q.index[s]
	if ok {
		q.weight -= q.order.Remove(element).(Item).Weight
		delete(q.index, s)
	}
	return ok
}

func (q *queue) renew(s origin.Segment) { q.order.MoveToBack(q.index[s]) }
