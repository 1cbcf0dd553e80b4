package net

import (
	"math"
	"sort"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// Traffic is background traffic that competes with video.
type Traffic struct {
	Rate   units.Rate    // for TCP, a limit, or 0 for none
	Start  time.Duration // when it begins
	Stop   time.Duration // when it ends, or 0 for never
	Volume units.Size    // what it sends before it ends, or 0 for no limit
}

func (t Traffic) stop() time.Duration {
	if t.Stop == 0 {
		return engine.Never
	}
	return t.Stop
}

// sendingTime is how long the sender needs for its volume at its own rate.
func (t Traffic) sendingTime() time.Duration {
	if t.Volume == 0 {
		return engine.Never
	}
	return engine.Seconds(float64(t.Volume) / float64(t.Rate))
}

// UDP returns the capacity that is left once t has taken its rate. The sender
// does not slow down, so what exceeds the capacity is lost.
func UDP(c Capacity, t Traffic) Capacity {
	stop := min(t.stop(), engine.Later(t.Start, t.sendingTime()))
	return remainder{c, Steps{{t.Start, t.Rate}, {stop, 0}}}
}

// OnOff is UDP in bursts. Bursts and pauses last exponentially distributed
// times with the means on and off.
func OnOff(c Capacity, t Traffic, on, off time.Duration, random engine.Stream) Capacity {
	b := &bursts{traffic: t, on: on, off: off, random: random, left: t.sendingTime(), flips: []time.Duration{t.Start}}
	return remainder{c, b}
}

type remainder struct{ total, taken Capacity }

func (r remainder) At(t time.Duration) (units.Rate, time.Duration) {
	total, totalUntil := r.total.At(t)
	taken, takenUntil := r.taken.At(t)
	return max(0, total-taken), min(totalUntil, takenUntil)
}

type bursts struct {
	traffic Traffic
	on, off time.Duration
	random  engine.Stream
	left    time.Duration   // of sending time
	flips   []time.Duration // even ones start a burst, odd ones end it
}

func (b *bursts) At(t time.Duration) (units.Rate, time.Duration) {
	for last := b.flips[len(b.flips)-1]; last <= t; last = b.flips[len(b.flips)-1] {
		length := min(b.left, 1+engine.Seconds(b.on.Seconds()*b.random.Exp()))
		b.left -= length
		end := min(engine.Later(last, length), b.traffic.stop())
		next := engine.Later(end, engine.Seconds(b.off.Seconds()*b.random.Exp()))
		if b.left == 0 || next >= b.traffic.stop() {
			next = engine.Never
		}
		b.flips = append(b.flips, end, next)
	}
	next := sort.Search(len(b.flips), func(i int) bool { return b.flips[i] > t })
	if next%2 == 1 {
		return b.traffic.Rate, b.flips[next]
	}
	return 0, b.flips[next]
}

// A backgroundFlow stands for one or more flows of the same TCP traffic.
type backgroundFlow struct {
	Flow
	traffic Traffic
	earlier int // flows of this traffic that were added just before, and are kept apart
}

// AddTCP adds background traffic that takes one flow's fair share.
func (l *Link) AddTCP(t Traffic) {
	f := &backgroundFlow{traffic: t}
	if last := l.lastAdded; last != nil && last.traffic == t && last.link == nil && l.clock.Now() <= t.Start {
		f.earlier = last.earlier + 1
		if t.Rate > 0 && last.earlier >= maxListed && last.merge() {
			return
		}
	}
	f.Flow = Flow{Size: t.Volume, Weight: 1, limit: t.Rate, background: true, Done: func() {}}
	if f.Size == 0 {
		f.Size = math.MaxInt64
	}
	l.lastAdded = f
	l.clock.NewTimer(func() { l.Start(&f.Flow) }).At(t.Start)
	l.clock.NewTimer(func() { l.Cancel(&f.Flow) }).At(t.stop())
}

// merge has f stand for one more flow, if its size allows. Flows that are alike
// reach their limit together, which would otherwise cost a move for each.
func (f *backgroundFlow) merge() bool {
	if f.Size > math.MaxInt64-f.traffic.Volume {
		return false
	}
	f.Size += f.traffic.Volume
	f.limit += f.traffic.Rate
	f.Weight++
	return true
}
