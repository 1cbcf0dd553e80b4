package engine

import (
	"fmt"
	"time"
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

const blockSize = 8

// TimersFor makes room for the timers of an agent, which is warned of their events.
func (c *Clock) TimersFor(agent Agent) Timers {
	first := int32(len(c.fires))
	c.agents, c.fires = append(c.agents, agent), append(c.fires, make([]func(), blockSize)...)
	for range blockSize {
		c.queue.places = append(c.queue.places, unset)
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
	c.fires[room.next] = fire
	room.next++
	return Timer{c, room.next - 1}
}

// At sets the timer, replacing any earlier setting. A time in the past panics.
func (t Timer) At(at time.Duration) {
	c := t.clock
	if at <= c.now || at == Never || c.queue.places[t.id] < unset {
		if at < c.now {
			panic(fmt.Sprintf("engine: timer set for %v, but it is already %v", at, c.now))
		}
		t.Cancel()
	}
	if at == c.now {
		c.queue.places[t.id] = placeInDue(len(c.due))
		c.due = append(c.due, t.id)
	} else if at != Never {
		c.queue.put(t.id, at)
	}
}

// After sets the timer for d from now.
func (t Timer) After(d time.Duration) { t.At(Later(t.clock.now, d)) }

// Cancel unsets the timer. It does nothing if the timer is not set.
func (t Timer) Cancel() { t.clock.queue.cancel(t.id) }
