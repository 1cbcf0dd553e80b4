package engine

import (
	"fmt"
	"time"
)

// A Timer calls one function at the time it was last set for. An agent makes
// its timers once and sets them again and again, so events allocate nothing.
type Timer struct {
	clock *Clock
	fire  func()
	index int // place in the queue, or unset
}

const unset = -1

// NewTimer returns a timer that is not yet set.
func (c *Clock) NewTimer(fire func()) *Timer {
	return &Timer{clock: c, fire: fire, index: unset}
}

// At sets the timer, replacing any earlier setting. A time in the past panics.
func (t *Timer) At(at time.Duration) {
	c := t.clock
	if at < c.now {
		panic(fmt.Sprintf("engine: timer set for %v, but it is already %v", at, c.now))
	}
	if at == Never {
		t.Cancel()
		return
	}
	c.set++
	e := event{at: at, order: c.set, timer: t}
	if t.index == unset {
		c.queue = append(c.queue, e)
		c.queue.up(len(c.queue)-1, e)
		return
	}
	c.queue.replace(t.index, e)
}

// After sets the timer for d from now.
func (t *Timer) After(d time.Duration) { t.At(Later(t.clock.now, d)) }

// Cancel unsets the timer. It does nothing if the timer is not set.
func (t *Timer) Cancel() {
	if t.index != unset {
		t.clock.queue.remove(t.index)
	}
}
