package engine

import (
	"fmt"
	"time"

	"dashemu/internal/hint"
)

// A Timer calls one function at the time it was last set for. An agent makes
// its timers once and sets them again and again, so events allocate nothing.
// Copies of a Timer are the same timer.
type Timer struct {
	clock *Clock
	id    int32
}

// Timers is room for an agent's timers, which lie together in memory.
type Timers struct{ next, end int32 }

// TimersFor makes room for the timers of an agent, which is warned of their events.
func (c *Clock) TimersFor(agent hint.Agent) Timers {
	q := &c.queue
	first := int32(len(q.timers) * blockSize)
	if len(q.timers) == cap(q.timers) {
		q.timers = append(hint.Dense[block](2*len(q.timers)+2), q.timers...) // append's smaller steps leave more garbage
	}
	q.timers = append(q.timers, block{agent: agent})
	for timer := first; timer < first+blockSize; timer++ {
		*q.timers.place(timer) = unset
	}
	if len(q.timers) == largeFrom {
		q.enlarge()
	}
	return Timers{first, first + blockSize}
}

// Use has NewTimer fill an agent's room first, until it is called with nil.
func (c *Clock) Use(room *Timers) { c.using = room }

// NewTimer returns a timer that is not yet set. It lasts as long as the clock.
func (c *Clock) NewTimer(fire func()) Timer {
	room := c.using
	if room == nil || room.next == room.end {
		if room = &c.shared; room.next == room.end {
			*room = c.TimersFor(nil)
		}
	}
	*c.queue.timers.fire(room.next) = fire
	room.next++
	return Timer{c, room.next - 1}
}

// At sets the timer, replacing any earlier setting. A time in the past panics.
func (t Timer) At(at time.Duration) {
	c := t.clock
	if at <= c.now || at == Never || *c.queue.timers.place(t.id) < unset {
		if at < c.now {
			panic(fmt.Sprintf("engine: timer set for %v, but it is already %v", at, c.now))
		}
		t.Cancel()
	}
	if at == c.now {
		*c.queue.timers.place(t.id) = placeInDue(len(c.due))
		c.due = append(c.due, t.id)
	} else if at != Never {
		c.queue.put(t.id, at)
	}
}

// After sets the timer for d from now.
func (t Timer) After(d time.Duration) { t.At(Later(t.clock.now, d)) }

// Cancel unsets the timer. It does nothing if the timer is not set.
func (t Timer) Cancel() { t.clock.queue.cancel(t.id) }
