package net

import (
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// A Delay gives the latency of a request made at a time.
type Delay interface {
	Latency(at time.Duration) time.Duration
}

// FixedDelay is a latency that never changes.
type FixedDelay time.Duration

// Latency implements Delay.
func (d FixedDelay) Latency(time.Duration) time.Duration { return time.Duration(d) }

// A Link shares a capacity among flows max-min fairly.
//
// Flows that nothing else holds back all get the same share, so the link
// counts the bits served to each just once, and an event costs O(log n).
type Link struct {
	clock    *engine.Clock
	capacity Capacity
	delay    Delay
	timer    engine.Timer
	next     *Flow // the flow that ends when the timer fires, if any

	rate     float64       // the capacity now
	until    time.Duration // when it next changes
	updated  time.Duration
	coasting bool // the timer is not set for every change of capacity

	free      flowHeap // keyed by the count of served at which each ends
	share     float64  // the rate of each free flow
	served    float64
	bound     []*Flow
	freeRoom  [1]keyed // for one of each kind, which spares a cache miss
	boundRoom [1]*Flow

	feed  *feed // nil until it feeds a flow
	stale bool  // a source's rate has changed

	videoFlows int
	busy       time.Duration
	video      units.Size // delivered by flows that have ended
}

// Open readies a link where it lies, and returns it. It must not be copied after that.
func (l *Link) Open(clock *engine.Clock, capacity Capacity, delay Delay) *Link {
	*l = Link{clock: clock, capacity: capacity, delay: delay, timer: clock.NewTimer(l.wake)}
	l.free, l.bound = l.freeRoom[:0], l.boundRoom[:0]
	return l
}

// Latency implements Carrier.
func (l *Link) Latency() time.Duration { return l.delay.Latency(l.clock.Now()) }

// Start implements Carrier.
func (l *Link) Start(f *Flow) {
	l.advance()
	f.link, f.sent = l, 0
	if !f.background {
		l.videoFlows++
	}
	if f.fed() {
		f.Source.link.follow(f)
	}
	l.place(f)
	l.reshare()
}

// Freed implements Carrier. A link has already heard it from the source's.
func (l *Link) Freed(*Flow) {}

// Capacity implements Carrier.
func (l *Link) Capacity() units.Rate {
	rate, _ := l.capacity.At(l.clock.Now())
	return rate
}

// Cancel implements Carrier.
func (l *Link) Cancel(f *Flow) units.Size {
	if f.link != l {
		return 0
	}
	l.advance()
	delivered := units.Size(f.progress()) / units.Byte * units.Byte
	l.remove(f, delivered)
	l.reshare()
	return delivered
}

func (l *Link) place(f *Flow) {
	if f.bound = f.limit > 0 || f.fed(); f.bound {
		l.bound = append(l.bound, f)
		return
	}
	if len(l.free) == 0 {
		l.served = 0 // keeps the count small, and so precise
	}
	f.start = l.served - f.sent
	l.free.push(f, f.start+float64(f.Size))
}

func (l *Link) unplace(f *Flow) {
	if f.bound {
		i := slices.Index(l.bound, f)
		l.bound = slices.Delete(l.bound, i, i+1)
	} else {
		l.free.remove(f)
	}
}

func (l *Link) remove(f *Flow, delivered units.Size) {
	l.unplace(f)
	if f.fed() {
		f.stopFollowing()
	}
	if !f.background {
		l.video += delivered
		l.videoFlows--
	}
	f.link = nil
}

// advance brings the counts up to now, at the rates that have been in force.
func (l *Link) advance() {
	l.catchUp()
	if l.updated == l.clock.Now() {
		return
	}
	for _, f := range l.bound {
		f.sent = f.progress()
	}
	l.count(l.clock.Now())
}

// count brings the free flows' count up to a time.
func (l *Link) count(to time.Duration) {
	elapsed := to - l.updated
	l.served += l.share * seconds(elapsed)
	if l.videoFlows > 0 {
		l.busy += elapsed
	}
	l.updated += elapsed
}

func (l *Link) wake() {
	f := l.next
	l.coasting = l.coasting && f == nil // once the only flow ends, its count is of no use
	l.advance()
	if f == nil {
		l.reshare()
		return
	}
	l.remove(f, f.Size)
	f.release()
	l.reshare()
	f.Done()
}

// Usage is what a link or cell has done for video.
type Usage struct {
	Carried units.Size
	Busy    time.Duration // time with at least one flow of video
	Offered float64       // bits of capacity that UDP traffic left
}

// Add adds another carrier's usage to u.
func (u *Usage) Add(other Usage) {
	u.Carried += other.Carried
	u.Busy += other.Busy
	u.Offered += other.Offered
}

// Usage reports on the link from a time before its first flow until now. Video
// counts once its flow has ended or been cancelled.
func (l *Link) Usage(since time.Duration) Usage {
	l.advance()
	return Usage{Carried: l.video, Busy: l.busy, Offered: volume(l.capacity, since, l.clock.Now())}
}
