package net

import (
	"time"

	"dashemu/internal/units"
)

// A Queue is the drop-tail buffer before a bottleneck. It holds no packets. Each sender tells it
// how much it has waiting and how fast that leaves, and by Little's law the delay is
//
//	Σ backlog / Σ rate.
type Queue struct {
	// It has room for Size, or for what leaves in Time if that is more.
	Size units.Size
	Time time.Duration
	// Loss is the chance that a packet is lost on the way, however short the queue.
	Loss float64

	total   Backlog
	senders int
}

// A Backlog is one sender's part of a Queue, or the sum of them all.
type Backlog struct {
	Bits float64
	Rate float64 // at which they leave, in bit/s. It is 0 for a sender that takes no part
}

// Set replaces a sender's part, which the sender keeps.
func (q *Queue) Set(part *Backlog, to Backlog) {
	if part.Rate > 0 {
		q.senders--
		q.total = Backlog{q.total.Bits - part.Bits, q.total.Rate - part.Rate}
	}
	if q.senders == 0 {
		q.total = Backlog{} // sheds the rounding that the sums have gathered
	}
	if to.Rate > 0 {
		q.senders++
		q.total = Backlog{q.total.Bits + to.Bits, q.total.Rate + to.Rate}
	}
	*part = to
}

// Total is the sum of the senders' parts.
func (q *Queue) Total() Backlog { return q.total }

// Delay is how many seconds a packet that arrives now must wait.
func (q *Queue) Delay() float64 {
	if q.total.Bits <= 0 || q.total.Rate <= 0 {
		return 0
	}
	return q.total.Bits / q.total.Rate
}

// Capacity is how many bits it can hold while they leave at a rate.
func (q *Queue) Capacity(rate float64) float64 { return max(float64(q.Size), rate*seconds(q.Time)) }
