// Package engine is the discrete-event kernel: a clock, cancellable timers and
// named random streams. It knows nothing of video or networks.
package engine

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"dashemu/internal/container"
)

// Never is later than any event. A timer set for it does not fire.
const Never = time.Duration(math.MaxInt64)

// Asking the context costs about as much as an event, so it is asked seldom.
const eventsBetweenPolls = 64

// A Clock holds emulated time and fires timers in order of time, then of
// setting. The zero value is ready and reads 0. One goroutine owns it.
type Clock struct {
	// Polled, if set, is called between events, once in some dozens. It must change nothing.
	Polled func()

	now      time.Duration
	queue    timerHeap // the timers that are set, but for those in the calendar
	calendar *calendar // nil until there are many
	settings uint64    // how many there have been, which orders the timers of one instant
	stopped  bool
}

// Now is the time since the run began.
func (c *Clock) Now() time.Duration { return c.now }

// Stop makes Run return after the current event.
func (c *Clock) Stop() { c.stopped = true }

// Run fires timers up to and including the time until. It returns early after
// Stop, or with the context's error. Otherwise it leaves the clock at until,
// or at the last event if until is Never.
func (c *Clock) Run(ctx context.Context, until time.Duration) error {
	c.stopped = false
	for n := 0; c.now <= until; n++ {
		if n%eventsBetweenPolls == 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			if c.Polled != nil {
				c.Polled()
			}
		}
		next := c.Next()
		if next > until || next == Never {
			break
		}
		t := c.queue.Pop()
		c.now, t.heap = next, nil
		t.fire()
		if c.stopped {
			return nil
		}
	}
	if until != Never {
		c.now = max(c.now, until)
	}
	return nil
}

// Next is the time of the next event, or Never if no timer is set.
func (c *Clock) Next() time.Duration {
	for len(c.queue) == 0 {
		if c.calendar == nil || !c.calendar.turn(&c.queue) {
			return Never
		}
	}
	return c.queue[0].Key
}

// A Timer calls one function at the time it was last set for. An agent makes
// its timers once and sets them again and again, so events allocate nothing.
// Copies of a Timer are the same timer.
type Timer struct {
	clock *Clock
	timer *timer
}

// A timer that is set is either in a heap or on a page of the calendar.
type timer struct {
	fire  func()
	at    time.Duration
	order uint64
	node  container.Node[*timer]
	heap  *timerHeap
	next  *timer  // on its page
	link  **timer // what points to it there
}

type timerHeap = container.Heap[time.Duration, *timer]

func (t *timer) enter(heap *timerHeap) {
	heap.SetOrdered(&t.node, t.at, t.order)
	t.heap = heap
}

// NewTimer returns a timer that is not yet set.
func (c *Clock) NewTimer(fire func()) Timer {
	t := &timer{fire: fire}
	t.node.Value = t
	return Timer{c, t}
}

// At sets the timer, replacing any earlier setting. A time in the past panics.
func (t Timer) At(at time.Duration) {
	switch c := t.clock; {
	case at < c.now:
		panic(fmt.Sprintf("engine: timer set for %v, but it is already %v", at, c.now))
	case at == Never:
		t.Cancel()
	default:
		c.settings++
		t.timer.at, t.timer.order = at, c.settings
		if c.calendar != nil {
			if t.Cancel(); c.calendar.keep(t.timer) {
				return
			}
		}
		t.timer.enter(&c.queue)
		if len(c.queue) >= fewestForCalendar && c.calendar == nil {
			c.openCalendar()
		}
	}
}

func (c *Clock) openCalendar() {
	c.calendar = &calendar{turned: pageOf(c.now)}
	for _, e := range slices.Clone(c.queue) {
		if pageOf(e.Key) > c.calendar.turned {
			Timer{c, e.Value}.Cancel()
			c.calendar.keep(e.Value)
		}
	}
}

// After sets the timer for d from now.
func (t Timer) After(d time.Duration) { t.At(Later(t.clock.now, d)) }

// Cancel unsets the timer. It does nothing if the timer is not set.
func (t Timer) Cancel() {
	switch t := t.timer; {
	case t.heap != nil:
		t.heap.Remove(&t.node)
		t.heap = nil
	case t.link != nil:
		if *t.link = t.next; t.next != nil {
			t.next.link = t.link
		}
		t.link = nil
	}
}

// Later returns t + d, or Never where the sum would overflow.
func Later(t, d time.Duration) time.Duration {
	if d >= Never-t {
		return Never
	}
	return t + d
}

// Seconds converts s to the nearest nanosecond, or to Never if it is too long.
func Seconds(s float64) time.Duration {
	ns := s*1e9 + 0.5
	if ns < float64(Never) {
		return time.Duration(ns)
	}
	return Never
}
