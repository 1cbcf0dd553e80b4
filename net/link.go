package net

import (
	"math"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/internal/fairshare"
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

// A Link shares a capacity among flows max-min fairly, by their weights. An
// event costs O(log n) for n flows, and a visit to each flow in its list.
type Link struct {
	clock    *engine.Clock
	capacity Capacity
	delay    Delay
	queue    *Queue
	timer    engine.Timer
	next     *Flow // the flow that has sent what it is granted when the timer fires, if any

	rate     float64       // the capacity now
	until    time.Duration // when it next changes
	updated  time.Duration // the time of the flows' and pools' counts
	skipping bool          // the timer is not set for every change of capacity

	fairShare pool // a flow's scale is its weight
	listed    []claim
	limited   *limitIndex // nil until the list is long
	relayed   *relayIndex // likewise

	relays *relayWatch // nil until one of its flows is a source
	stale  bool        // the rate of a source of one of its flows has changed

	maxRelays int32 // in the list; any more are indexed

	lastAdded  *backgroundFlow
	videoFlows int
	busy       time.Duration
	video      units.Size // delivered by flows that have ended
}

type claim = fairshare.Claim[*Flow]

// Open initializes a link in place, and returns it. It must not be copied after that.
func (l *Link) Open(clock *engine.Clock, capacity Capacity, delay Delay) *Link {
	*l = Link{clock: clock, capacity: forOneLink(capacity), delay: delay, timer: clock.NewTimer(l.wake)}
	l.maxRelays = maxListedRelays
	return l
}

// Latency implements Carrier.
func (l *Link) Latency() time.Duration { return l.delay.Latency(l.clock.Now()) }

// Capacity implements Carrier.
func (l *Link) Capacity() units.Rate {
	rate, _ := l.capacity.At(l.clock.Now())
	return rate
}

// Offers implements Bottleneck.
func (l *Link) Offers(d time.Duration) units.Size {
	from, end := l.clock.Now(), engine.Later(l.clock.Now(), d)
	bits := 1.0
	for from < end {
		rate, until := l.capacity.At(from)
		until = min(until, end)
		bits += float64(rate) * seconds(until-from)
		from = until
	}
	return units.Size(min(bits, math.MaxInt64/2))
}

// SetQueue gives the link a queue, before any connection is made over it.
func (l *Link) SetQueue(q *Queue) { l.queue = q }

// Queue implements Bottleneck.
func (l *Link) Queue() *Queue { return l.queue }

// DrainRate implements Bottleneck.
func (l *Link) DrainRate() units.Rate { return l.Capacity() }

// Connect implements Carrier.
func (l *Link) Connect(*Flow) time.Duration { return l.Latency() }

// Start implements Carrier.
func (l *Link) Start(f *Flow) { l.StartLimited(f, Limit{Total: f.Size}) }

// StartLimited implements Bottleneck.
func (l *Link) StartLimited(f *Flow, limit Limit) {
	l.advance()
	f.link, f.sent = l, 0
	f.setLimit(limit)
	f.byEnd.Value, f.byLevel.Value = f, f
	if !f.Background {
		l.videoFlows++
	}
	if f.hasSource() {
		f.upstream().link.addRelay(f)
	}
	l.place(f)
	l.reshare()
}

// Limit implements Bottleneck.
func (l *Link) Limit(f *Flow, limit Limit) {
	if f.link != l {
		return
	}
	l.advance()
	reshaped := f.Bound(limit.Rate) != f.limit.Rate || limit.Weight != f.limit.Weight
	for _, relay := range f.relays {
		relay.link.advance() // its source's rate may rise
		if reshaped && relay.watched != nil || relay.watched == &l.relays.resting {
			relay.watchIn(&l.relays.always, 0) // until its link has been shared out
		}
	}
	f.sent = f.progress()
	l.unplace(f)
	f.setLimit(limit)
	l.place(f)
	f.listRelays()
	l.reshare()
}

// Supplied implements Carrier. Of a flow's end, a link has already heard from that flow's link.
func (l *Link) Supplied(f *Flow) {
	if f.link == l && max(f.sent, f.Sendable(f.limit.Total)) > f.granted {
		l.Limit(f, f.limit)
	}
}

// Cancel implements Carrier. It counts whole bytes.
func (l *Link) Cancel(f *Flow) units.Size {
	if f.link != l {
		return 0
	}
	l.advance()
	delivered := l.Delivered(f) / units.Byte * units.Byte
	l.remove(f, delivered)
	l.reshare()
	return delivered
}

// Delivered implements Carrier.
func (l *Link) Delivered(f *Flow) units.Size {
	if f.link != l {
		return 0
	}
	return units.Size(f.progress() + slack)
}

// Reaches implements Carrier. It is the time at which the flow will have delivered size
// at its present rate, or the next change of capacity if that is sooner.
func (l *Link) Reaches(f *Flow, size units.Size) time.Duration {
	if f.link != l {
		return engine.Never
	}
	now := l.clock.Now()
	left := float64(size) - f.progress()
	switch {
	case left <= slack:
		return now
	case f.state == paused:
		return engine.Never
	}
	nanoseconds := math.Ceil((left - slack/2) / f.speed() * 1e9)
	if nanoseconds >= float64(l.until-now) {
		return l.until
	}
	return now + time.Duration(nanoseconds)
}

// place keeps a flow in the cheapest way that suits it.
func (l *Link) place(f *Flow) {
	switch {
	case !f.hasSource() && f.usedGrant():
		f.state = paused
		f.sent, f.rate = f.granted, 0
	case !f.hasSource() && f.limit.Rate == 0:
		f.state = atFairShare
		l.fairShare.add(f, f.weight())
	case !f.hasSource() && !l.limited.empty() && l.limited.atShare.empty():
		l.limited.addAtLimit(f) // as all the others are, which mostly spares a move
	case !f.hasSource() && !l.limited.empty():
		l.limited.addAtShare(f)
	case !f.hasSource() && len(l.listed) >= maxListed:
		l.indexLimitedFlows()
		l.limited.addAtShare(f)
	default:
		f.state = listed
		l.listed = append(l.listed, claim{Flow: f, Weight: f.weight()})
	}
}

func (l *Link) unplace(f *Flow) {
	switch f.state {
	case atFairShare:
		l.fairShare.remove(f)
	case indexed:
		l.limited.remove(f)
	case inCohort, waiting:
		l.relayed.remove(f)
	case listed:
		i := slices.IndexFunc(l.listed, func(c claim) bool { return c.Flow == f })
		l.listed = slices.Delete(l.listed, i, i+1)
	case paused:
	}
}

func (l *Link) remove(f *Flow, delivered units.Size) {
	l.unplace(f)
	if f.hasSource() {
		f.stopRelaying()
	}
	if !f.Background {
		l.video += delivered
		l.videoFlows--
	}
	f.link = nil
}

// advance brings the counts up to now, at the rates that have been in force.
func (l *Link) advance() {
	l.applySkippedChanges()
	if l.updated == l.clock.Now() {
		return
	}
	for _, c := range l.listed {
		f, sent := c.Flow, c.Flow.progress()
		if source := f.upstream(); source != nil && source.lull.Until > f.lull.Until {
			f.NoteSent(sent, engine.Later(l.updated, timeFor(sent-f.sent, f.rate)))
		}
		f.sent = sent
	}
	l.count(l.clock.Now())
}

// count brings the pools' counts up to a time.
func (l *Link) count(to time.Duration) {
	elapsed := to - l.updated
	l.fairShare.count += l.fairShare.speed * seconds(elapsed)
	if x := l.limited; x != nil {
		x.atLimit.count += x.atLimit.speed * seconds(elapsed)
		x.atShare.count += x.atShare.speed * seconds(elapsed)
	}
	if l.relayed != nil {
		l.relayed.count(seconds(elapsed))
	}
	if l.videoFlows > 0 {
		l.busy += elapsed
	}
	l.updated = to
}

func (l *Link) wake() {
	f := l.next
	if f == nil {
		l.advance()
		l.reshare()
		return
	}
	if l.skipping {
		l.skipping = false // the only flow has sent all that it may, so its count is of no use
	} else {
		f.rate = f.speed()
	}
	l.advance()
	if f.gated() {
		l.pause(f)
		return
	}
	l.remove(f, f.Size)
	f.releaseRelays()
	l.reshare()
	f.Done()
}

func (l *Link) pause(f *Flow) {
	l.unplace(f)
	f.sent = f.granted
	f.NoteSent(f.sent, l.updated)
	l.place(f)
	f.listRelays()
	l.reshare()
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
