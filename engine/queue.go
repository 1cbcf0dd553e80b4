package engine

import (
	"slices"
	"time"
)

// A queue holds the timers' events. A small world keeps them all in a heap. A
// large one keeps them in a timing wheel, whose earliest move to a sorted list; its
// heap has only those that were set for a time that the list had already reached.
//
// In a small world an event is often the very next one when it is set. It then waits in
// front of the heap, and never enters it.
//
// A cancelled event stays in the wheel or list, and is known by its order no
// longer matching its timer's place.
type queue struct {
	heap
	*large // nil in a small world

	front    event
	hasFront bool

	order     uint32 // of the last event that was set
	compactAt uint32 // the order at which to consider a rebuild
}

type large struct {
	wheel wheel
	list  []event
	head  int // of list
}

const (
	unset   = -1
	inWheel = 1 << 30 // plus the event's order: the place of one in the wheel or list

	inFront = inWheel - 1

	lastOrder = inWheel - 1

	// With fewer timers than this, the heap alone is faster.
	largeFrom = 4000
	// A large world's heap is emptied into the wheel when it has more events than this.
	heapLimit = 128
)

// addTimer returns the number of a new timer.
func (q *queue) addTimer() int32 {
	q.places = append(q.places, unset)
	if len(q.places) == largeFrom {
		q.large = &large{}
		q.compactAt = 0
		q.rebuild()
	}
	return int32(len(q.places) - 1)
}

// put adds a timer's event, or moves the one that it has.
func (q *queue) put(timer int32, at time.Duration) {
	if q.order >= q.compactAt {
		q.compact()
	}
	q.order++
	e := event{at, q.order, timer}
	if q.large != nil && at > q.wheel.reached {
		q.cancel(timer)
		q.putInWheel(e)
		return
	}
	if q.places[timer] == inFront {
		q.cancel(timer)
	}
	if q.large == nil && at < q.top().at && (!q.hasFront || at < q.front.at) {
		q.putInFront(e)
		return
	}
	i := int(q.places[timer])
	if i == unset || i >= inWheel {
		i = q.extend()
	}
	q.replace(i, e)
}

func (q *queue) putInFront(e event) {
	if q.places[e.timer] != unset {
		q.cancel(e.timer)
	}
	if q.hasFront {
		q.moveFrontToHeap()
	}
	q.front, q.hasFront = e, true
	q.places[e.timer] = inFront
}

func (q *queue) moveFrontToHeap() {
	q.hasFront = false
	q.replace(q.extend(), q.front)
}

func (q *queue) putInWheel(e event) {
	q.places[e.timer] = inWheel + int32(e.order)
	q.wheel.add(e)
}

func (q *queue) live(e event) bool { return q.places[e.timer] == inWheel+int32(e.order) }

func (q *queue) cancel(timer int32) {
	if place := q.places[timer]; place == inFront {
		q.hasFront = false
	} else if uint32(place) < inFront {
		q.remove(int(place))
	}
	q.places[timer] = unset
}

// earliest returns the next event, which is at Never if there is none.
func (q *queue) earliest() event {
	if q.hasFront {
		return q.front
	}
	first := q.top()
	if q.large != nil {
		if e := q.listHead(); e.at <= first.at {
			return e
		}
	}
	return first
}

// listHead drops the cancelled events at the head of the list, and returns the next.
// It is at Never if there is none.
func (q *queue) listHead() event {
	for {
		switch {
		case q.head < len(q.list) && q.live(q.list[q.head]):
			return q.list[q.head]
		case q.head < len(q.list):
			q.head++
		case q.wheel.count == 0:
			return event{at: Never}
		default:
			q.list = q.wheel.take(q.list[:0])
			q.head = 0
		}
	}
}

// compact starts afresh if orders have run out, if cancelled events have piled up,
// or if the list has reached so far ahead that the heap is doing the work. It
// is called seldom enough to cost a constant for each event.
func (q *queue) compact() {
	q.compactAt = lastOrder
	if q.order == lastOrder || q.large != nil && (q.wheel.count > len(q.places) || len(q.events) > heapLimit) {
		q.rebuild()
	}
	if q.large != nil {
		q.compactAt = min(lastOrder, q.order+uint32(q.wheel.count+heapLimit))
	}
}

// rebuild numbers the events anew, and in a large world puts them all in the wheel.
func (q *queue) rebuild() {
	if q.hasFront {
		q.moveFrontToHeap()
	}
	q.renumber()
	if q.large == nil {
		q.order = uint32(len(q.events))
		return
	}
	events := slices.Clone(q.list[q.head:])
	for q.wheel.count > 0 {
		events = q.wheel.take(events)
	}
	events = slices.DeleteFunc(events, func(e event) bool { return !q.live(e) })
	events = append(events, q.events...) // of events at one time, those in the heap were set last
	q.events = q.events[:0]
	q.list, q.head = q.list[:0], 0
	q.order = 0
	q.wheel.reached = 0
	for _, e := range events {
		q.putInWheel(event{at: e.at, timer: e.timer})
	}
}
