package engine

import (
	"cmp"
	"math"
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

// queue is a heap in which a node has four children, which halves its depth.
// container/heap would box every event.
type queue struct {
	near   []nearEvent // the earliest, in order, in a large world
	events []event
	places []int32 // by timer: in events, or inList, or unset, or below that in Clock.due
	set    uint32  // the order of the last event
}

const (
	children = 4
	unset    = -1
)

// put adds a timer's event, or moves the one that it has.
func (q *queue) put(timer int32, at time.Duration) {
	if q.set == math.MaxUint32 {
		q.renumber()
	}
	q.set++
	e, i := event{at, q.set, timer}, int(q.places[timer])
	if len(q.near) > 0 {
		if q.cancel(timer); len(q.near) > 0 && at < q.near[len(q.near)-1].at {
			q.list(e)
			return
		}
		i = unset
	}
	if i == unset {
		i = q.extend()
	}
	q.replace(i, e)
}

// extend adds a place at the heap's end. The root lies at the end of a cache
// line, so that each node's children share one.
func (q *queue) extend() int {
	n := len(q.events)
	if n == cap(q.events) {
		q.events = append(make([]event, children-1, max(16, 2*(n+children-1)))[children-1:], q.events...)
	}
	q.events = q.events[:n+1]
	return n
}

// first returns the next event, which is at Never if there is none.
func (q *queue) first() event {
	switch {
	case len(q.near) > 0:
		return q.near[0].event
	case len(q.events) > 0:
		return q.events[0]
	}
	return event{at: Never}
}

func (q *queue) cancel(timer int32) {
	if place := q.places[timer]; place == inList {
		q.unlist(timer)
	} else if place > unset {
		q.remove(int(place))
	}
	q.places[timer] = unset
}

// renumber makes room for more orders. A sorted list is a heap.
func (q *queue) renumber() {
	for len(q.near) > 0 {
		q.spill()
	}
	slices.SortFunc(q.events, func(a, b event) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.order, b.order)) })
	for i := range q.events {
		q.events[i].order, q.places[q.events[i].timer] = uint32(i), int32(i)
	}
	q.set = uint32(len(q.events))
}

func (q *queue) remove(i int) {
	q.places[q.events[i].timer] = unset
	last := len(q.events) - 1
	moved := q.events[last]
	if q.events = q.events[:last]; i != last {
		q.replace(i, moved)
	}
}

// replace puts e at i, and lets it rise or sink from there.
func (q *queue) replace(i int, e event) {
	h, places := q.events, q.places
	for i > 0 && e.before(h[(i-1)/children]) {
		h[i] = h[(i-1)/children]
		places[h[i].timer], i = int32(i), (i-1)/children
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
		places[h[i].timer], i = int32(i), least
	}
	h[i], places[e.timer] = e, int32(i)
}
