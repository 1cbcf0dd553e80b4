package engine

import (
	"slices"
	"time"
)

// A queue holds the timers' events. A small world keeps them all in a heap. A
// large one keeps them in a wheel, whose earliest move to a sorted list; its heap
// has only those that were set for a time that the list had already reached.
//
// A cancelled event stays in the wheel or list, and is known by its order no
// longer matching its timer's place.
type queue struct {
	heap
	*large // nil in a small world

	set    uint32 // the order of the last event
	review uint32 // the order at which to tidy
}

type large struct {
	wheel wheel
	list  []event
	head  int // of list
	lookout
}

const (
	unset   = -1
	inWheel = 1 << 30 // plus the event's order: the place of one in the wheel or list

	lastOrder   = inWheel - 1
	crowdedHeap = 128
)

// put adds a timer's event, or moves the one that it has.
func (q *queue) put(timer int32, at time.Duration) {
	if q.set >= q.review {
		q.tidy()
	}
	q.set++
	e, i := event{at, q.set, timer}, int(*q.timers.place(timer))
	if q.large != nil && at > q.wheel.reached {
		q.cancel(timer)
		q.putInWheel(e)
		return
	}
	if i == unset || i >= inWheel {
		i = q.extend()
	}
	q.replace(i, e)
}

func (q *queue) putInWheel(e event) {
	*q.timers.place(e.timer) = inWheel + int32(e.order)
	q.wheel.add(e)
}

func (q *queue) live(e event) bool { return *q.timers.place(e.timer) == inWheel+int32(e.order) }

func (q *queue) cancel(timer int32) {
	place := q.timers.place(timer)
	if uint32(*place) < inWheel {
		q.remove(int(*place))
	}
	*place = unset
}

// listHead drops the spent events at the head of the list, and returns the next.
// It is at Never if there is none.
func (q *queue) listHead() event {
	for ; ; q.warn() {
		switch {
		case q.head == len(q.list):
			if q.refill(); len(q.list) == 0 {
				return event{at: Never}
			}
		case q.live(q.list[q.head]):
			return q.list[q.head]
		default:
			q.head++
		}
	}
}

// refill tops up the list.
func (q *queue) refill() {
	if left := len(q.list) - q.head; left == 0 || q.head > 4*left {
		q.list, q.head = q.list[:copy(q.list, q.list[q.head:])], 0
	}
	for len(q.list)-q.head < listed && q.wheel.count > 0 {
		q.list = q.wheel.take(q.list)
	}
}

// tidy starts afresh if orders have run out, if cancelled events have piled up,
// or if the list has reached so far ahead that the heap is doing the work. It
// is called seldom enough to cost a constant for each event.
func (q *queue) tidy() {
	q.review = lastOrder
	if q.set == lastOrder || q.large != nil && (q.wheel.count > len(q.timers)*blockSize || len(q.events) > crowdedHeap) {
		q.rebuild()
	}
	if q.large != nil {
		q.review = min(lastOrder, q.set+uint32(q.wheel.count+crowdedHeap))
	}
}

// rebuild numbers the events anew, and in a large world puts them all in the wheel.
func (q *queue) rebuild() {
	if q.renumber(); q.large == nil {
		q.set = uint32(len(q.events))
		return
	}
	events := slices.Clone(q.list[q.head:])
	for q.wheel.count > 0 {
		events = q.wheel.take(events)
	}
	// Of events at one time, those in the heap were set last.
	events = append(slices.DeleteFunc(events, func(e event) bool { return !q.live(e) }), q.events...)
	q.events, q.list, q.head, q.set, q.wheel.reached = q.events[:0], q.list[:0], 0, 0, 0
	for _, e := range events {
		q.putInWheel(event{at: e.at, timer: e.timer})
	}
}

// enlarge turns the queue of a small world into that of a large one.
func (q *queue) enlarge() {
	q.large, q.review = &large{}, 0
	q.rebuild()
}
