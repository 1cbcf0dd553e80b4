package engine

import (
	"cmp"
	"math/bits"
	"slices"
	"time"
)

// An event holds no pointer, and four fill a cache line.
type event struct {
	at    time.Duration
	order uint32
	timer int32
}

// lead is 1 if e comes before o, and else 0. It has no branch to mispredict.
func (e event) lead(o event) int {
	_, borrow := bits.Sub64(uint64(e.order), uint64(o.order), 0)
	_, borrow = bits.Sub64(uint64(e.at), uint64(o.at), borrow)
	return int(borrow)
}

func (e event) before(o event) bool { return e.lead(o) == 1 }

// In a heap a node has four children, which halves its depth. container/heap
// would box every event.
type heap struct {
	events []event
	timers blocks
}

const children = 4

// top returns the earliest event, which is at Never if there is none.
func (q *heap) top() event {
	if len(q.events) == 0 {
		return event{at: Never}
	}
	return q.events[0]
}

// extend adds a place at the heap's end. The root lies at the end of a cache
// line, so that each node's children share one.
func (q *heap) extend() int {
	n := len(q.events)
	if n == cap(q.events) {
		q.events = append(make([]event, children-1, max(16, 2*(n+children-1)))[children-1:], q.events...)
	}
	q.events = q.events[:n+1]
	return n
}

// renumber sorts the events, which leaves them a heap, and orders them from 0.
func (q *heap) renumber() {
	slices.SortFunc(q.events, func(a, b event) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.order, b.order)) })
	for i := range q.events {
		q.events[i].order, *q.timers.place(q.events[i].timer) = uint32(i), int32(i)
	}
}

func (q *heap) remove(i int) {
	last := len(q.events) - 1
	moved := q.events[last]
	if q.events = q.events[:last]; i != last {
		q.replace(i, moved)
	}
}

// replace puts e at i, and lets it rise or sink from there.
func (q *heap) replace(i int, e event) {
	h, timers := q.events, q.timers
	for i > 0 && e.before(h[(i-1)/children]) {
		h[i] = h[(i-1)/children]
		*timers.place(h[i].timer), i = int32(i), (i-1)/children
	}
	for first := children*i + 1; first < len(h); first = children*i + 1 {
		least := first
		if first+children <= len(h) {
			c := (*[children]event)(h[first:])
			left, right := c[1].lead(c[0]), 2+c[3].lead(c[2])
			least += left + (right-left)*c[right%children].lead(c[left%children])
		} else {
			for child := first + 1; child < len(h); child++ {
				least += (child - least) * h[child].lead(h[least])
			}
		}
		if !h[least].before(e) {
			break
		}
		h[i] = h[least]
		*timers.place(h[i].timer), i = int32(i), least
	}
	h[i], *timers.place(e.timer) = e, int32(i)
}
