package net

import (
	"cmp"
	"math"
	"slices"
	"time"

	"dashemu/engine"
)

// slack is an amount of bits that only rounding can leave over.
const slack = 1e-3

// reshare sets every flow's rate, and the timer for when one must next change.
// The link must have been advanced.
func (l *Link) reshare() {
	now := l.clock.Now()
	l.next, l.coasting = nil, false
	if len(l.free)+len(l.bound) == 0 {
		l.share = 0
		l.timer.Cancel()
		return
	}
	if now >= l.until {
		rate, until := l.capacity.At(now)
		l.rate, l.until = float64(rate), until
	}
	if len(l.free) == 1 && len(l.bound) == 0 && l.feed.idle() {
		l.share = l.rate
		l.timer.At(l.coast())
		return
	}
	l.fill()

	wake := l.until
	endsAt := func(f *Flow, left, rate float64) {
		if at := engine.Later(now, timeFor(left, rate)); at <= wake && at != engine.Never {
			wake, l.next = at, f
		}
	}
	for _, f := range l.bound {
		if !f.fed() {
			endsAt(f, float64(f.Size)-f.sent, f.rate)
			continue
		}
		// A fed flow ends no sooner than its source, whose end frees it.
		f.watch()
		if gain := f.rate - f.Source.speed(); !l.lone() && gain > 0 && math.IsInf(f.demand, 1) {
			// Waking a nanosecond late makes sure that it has caught up.
			if at := engine.Later(now+1, timeFor(f.Available()-f.sent, gain)); at < wake {
				wake, l.next = at, nil
			}
		}
	}
	if len(l.free) > 0 {
		endsAt(l.free[0].Flow, l.free[0].key-l.served, l.share)
	}
	l.timer.At(wake)
	if l.feed != nil {
		l.feed.changed(l.share)
	}
}

// lone reports whether a single fed flow has the link to itself. Nothing then
// depends on its exact rate, so it is given the whole capacity and its count
// is simply held to its source's.
func (l *Link) lone() bool {
	return len(l.free) == 0 && len(l.bound) == 1 && len(l.bound[0].followers) == 0 && l.bound[0].limit == 0
}

// fill divides the capacity by water-filling: flows that can use less than an
// equal share take what they can, and the rest split what remains.
func (l *Link) fill() {
	for _, f := range l.bound {
		f.demand = math.Inf(1)
		if f.limit > 0 {
			f.demand = float64(f.limit)
		} else if f.fed() && !l.lone() && f.Available()-f.sent <= slack {
			f.demand = f.Source.speed()
		}
	}
	if len(l.bound) > 1 {
		slices.SortStableFunc(l.bound, func(a, b *Flow) int { return cmp.Compare(a.demand, b.demand) })
	}
	left, flows := l.rate, len(l.free)+len(l.bound)
	for _, f := range l.bound {
		f.rate = min(f.demand, left/float64(flows))
		left -= f.rate
		flows--
	}
	l.share = 0
	if flows > 0 {
		l.share = left / float64(flows)
	}
}

func timeFor(bits, rate float64) time.Duration {
	if bits <= slack {
		return 0
	}
	return engine.Seconds(bits / rate)
}
