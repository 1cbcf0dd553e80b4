package net

import (
	"time"

	"dashemu/engine"
)

// A download on a trace may span many changes of capacity. While it has the
// link to itself and feeds no other, nothing waits on those. So the link looks
// ahead for the download's end, and coasts to it without an event for each.

// Looking further would waste more when another flow interrupts.
const changesAhead = 16

// coast returns when the timer must next fire, and sets next if the flow ends then.
func (l *Link) coast() time.Duration {
	l.coasting = true
	f, served, from, rate, until := l.free[0], l.served, l.updated, l.rate, l.until
	for ahead := 0; ; ahead++ {
		carried := rate * seconds(until-from)
		if left := f.key - served; left <= 1.001*carried+rate*1e-9+1 { // else the division can be spared
			if end := engine.Later(from, timeFor(left, rate)); end <= until && end != engine.Never {
				l.next = f.Flow
				return end
			}
		}
		if until == engine.Never || ahead == changesAhead {
			return until
		}
		next, nextUntil := l.capacity.At(until)
		served, from, rate, until = served+carried, until, float64(next), nextUntil
	}
}

// catchUp takes in the changes of capacity that the link has coasted past.
func (l *Link) catchUp() {
	for l.coasting && l.until <= l.clock.Now() {
		l.count(l.until)
		rate, until := l.capacity.At(l.until)
		l.rate, l.share, l.until = float64(rate), float64(rate), until
	}
}

func (l *Link) stopCoasting() {
	if l.coasting {
		l.advance()
		l.reshare()
	}
}
