package net

import (
	"cmp"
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

// Steady is the rate over time at which t sends as UDP, which never slows down.
func (t Traffic) Steady() Capacity {
	return Steps{{t.Start, t.Rate}, {min(t.stop(), engine.Later(t.Start, t.sendingTime())), 0}}
}

// Bursts is the same for bursts and pauses that last exponentially distributed times with the means on and off.
func (t Traffic) Bursts(on, off time.Duration, random engine.Stream) Capacity {
	return &bursts{traffic: t, on: on, off: off, random: random, left: t.sendingTime(), flips: []time.Duration{t.Start}}
}

// Remainder is the capacity that is left once UDP traffic has taken its rate. What exceeds the capacity is lost.
func Remainder(total, udp Capacity) Capacity { return remainder{total, udp} }

// endless is the size of a flow that is never done.
const endless = math.MaxInt64

// SendUDP has a carrier take UDP traffic as a flow, which gets at most its fair share. The rest is lost.
func SendUDP(clock *engine.Clock, c Carrier, udp Capacity) {
	f := &Flow{Size: endless, Background: true}
	var timer engine.Timer
	timer = clock.NewTimer(func() {
		c.Cancel(f)
		rate, until := udp.At(clock.Now())
		if f.MaxRate = rate; rate > 0 {
			c.Start(f)
		}
		timer.At(until)
	})
	timer.After(0)
}

// Send has a carrier take t as one download.
func (t Traffic) Send(clock *engine.Clock, c Carrier) {
	f := t.flow()
	clock.NewTimer(func() { c.Start(&f) }).At(t.Start)
	clock.NewTimer(func() { c.Cancel(&f) }).At(t.stop())
}

func (t Traffic) flow() Flow {
	return Flow{Size: cmp.Or(t.Volume, endless), MaxRate: t.Rate, Background: true, Done: func() {}}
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
	merged  float64 // how many it stands for
	earlier int     // flows of this traffic that were added just before, and are kept apart
}

// AddTCP adds background traffic that takes one flow's fair share, with no connection.
func (l *Link) AddTCP(t Traffic) {
	f := &backgroundFlow{traffic: t}
	if last := l.lastAdded; last != nil && last.traffic == t && last.link == nil && l.clock.Now() <= t.Start {
		f.earlier = last.earlier + 1
		if t.Rate > 0 && last.earlier >= maxListed && last.merge() {
			return
		}
	}
	f.Flow, f.merged = t.flow(), 1
	l.lastAdded = f
	l.clock.NewTimer(func() { l.StartLimited(&f.Flow, Limit{Total: f.Size, Weight: f.merged}) }).At(t.Start)
	l.clock.NewTimer(func() { l.Cancel(&f.Flow) }).At(t.stop())
}

// merge has f stand for one more flow, if its size allows. Flows that are alike
// reach their limit together, which would otherwise cost a move for each.
func (f *backgroundFlow) merge() bool {
	if f.Size > math.MaxInt64-f.traffic.Volume {
		return false
	}
	f.Size += f.traffic.Volume
	f.MaxRate += f.traffic.Rate
	f.merged++
	return true
}
