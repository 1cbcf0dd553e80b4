package net

import (
	"time"

	"dashemu/engine"
)

// A download on a trace may span many changes of capacity. While it has the
// link to itself and no relay on another link, nothing waits on those. So the
// link looks ahead for the download's end, and has no event for each change.

// Looking further would waste more when another flow interrupts.
const changesAhead = 16

// skipRateChanges returns when the timer must next fire, and sets next if the
// flow has then sent what it is granted.
func (l *Link) skipRateChanges() time.Duration {
	l.skipping = true
	f := l.fairShare.ends[0].flow
	target := l.fairShare.ends[0].key * f.scale // in bits, as is count
	count, rate := l.fairShare.count*f.scale, l.rate
	from, until := l.updated, l.until
	for ahead := 0; ; ahead++ {
		carried := rate * seconds(until-from)
		if left := target - count; left <= 1.001*carried+rate*1e-9+1 { // else the division can be spared
			if end := engine.Later(from, timeFor(left, rate)); end <= until && end != engine.Never {
				l.next, f.rate = f, rate
				return end
			}
		}
		if until == engine.Never || ahead == changesAhead {
			return until
		}
		next, nextUntil := l.capacity.At(until)
		count, rate = count+carried, float64(next)
		from, until = until, nextUntil
	}
}

// applySkippedChanges takes in the changes of capacity up to now. The sums come
// out the same whenever it is called, so a look at a flow changes no result.
func (l *Link) applySkippedChanges() {
	for l.skipping && l.until <= l.clock.Now() {
		l.count(l.until)
		rate, until := l.capacity.At(l.until)
		l.rate, l.until = float64(rate), until
		l.fairShare.speed = l.rate / l.fairShare.total
	}
}
