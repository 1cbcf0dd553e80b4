package engine

import (
	"math"
	"slices"

	"dashemu/internal/hint"
)

// In a large world, an agent's state has left the processor's cache by its next
// event, and waiting for it takes longer than the event does. So the earliest
// events leave the heap for a short sorted list, and as each moves up that list
// its agent is warned, in time for the waits to overlap with earlier events.

// An Agent is warned of its events. It may hint at memory, and must change nothing.
type Agent interface {
	// Expect is called with 0, 1, 2 and 3 as an event comes nearer. Each step should
	// read only what the one before hinted at. Steps may be left out.
	Expect(step int)
}

const (
	// With fewer agents, their state is in the cache anyway.
	lookAheadFrom = 2000
	listed        = 10
	inList        = math.MaxInt32 // a timer's place
)

// lookAhead tops up the list, and warns the agents that have moved up in it.
func (c *Clock) lookAhead() {
	q := &c.queue
	for len(q.near) < listed && len(q.events) > 0 {
		e := q.events[0]
		q.remove(0)
		q.places[e.timer], q.near = inList, append(q.near, nearEvent{event: e})
		hint.At(&c.fires[e.timer])
		hint.At(&c.agents[e.timer/blockSize])
	}
	for step, place := range [...]int{7, 5, 3, 1} {
		if place < len(q.near) {
			e := &q.near[place]
			block := e.timer / blockSize
			if agent := c.agents[block]; e.warnings <= step && agent != nil {
				if e.warnings == 0 {
					hint.Closures(c.fires[block*blockSize:][:blockSize])
				}
				agent.Expect(e.warnings)
				e.warnings++
			}
		}
	}
}

type nearEvent struct {
	event
	warnings int
}

// list puts an event that comes before the last of the list in its place there.
func (q *queue) list(e event) {
	i := len(q.near) - 1
	for i > 0 && e.at < q.near[i-1].at {
		i--
	}
	if q.places[e.timer], q.near = inList, slices.Insert(q.near, i, nearEvent{event: e}); len(q.near) > 2*listed {
		q.spill()
	}
}

func (q *queue) unlist(timer int32) {
	i := 0
	for q.near[i].timer != timer {
		i++
	}
	q.places[timer], q.near = unset, q.near[:i+copy(q.near[i:], q.near[i+1:])]
}

// spill moves the last of the list back to the heap.
func (q *queue) spill() {
	last := len(q.near) - 1
	q.replace(q.extend(), q.near[last].event)
	q.near = q.near[:last]
}
