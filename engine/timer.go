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

// NewTimer returns a timer that is not yet set. It lasts as long as the clock.
func (c *Clock) NewTimer(fire func()) Timer {
	c.callbacks = append(c.callbacks, fire)
	return Timer{c, c.queue.addTimer()}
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
