package net

import (
	"math"
	"time"

	"dashemu/engine"
	"dashemu/internal/fairshare"
)

// slack is an amount of bits that only rounding can leave over.
const slack = 1e-3

// reshare sets every flow's rate, and the timer for when one must next change.
// The link must have been advanced.
func (l *Link) reshare() {
	l.next, l.skipping = nil, false
	greedy := len(l.fairShare.ends)
	onlyGreedy := len(l.listed) == 0 && l.limited.empty() && l.relayed.empty()
	switch {
	case greedy == 0 && onlyGreedy:
		l.fairShare.speed = 0
		l.timer.Cancel()
	case greedy == 1 && onlyGreedy && l.relays.empty():
		l.readCapacity()
		l.fairShare.speed = l.rate / l.fairShare.total
		l.timer.At(l.skipRateChanges())
	default:
		l.readCapacity()
		l.divide()
		l.timer.At(l.nextEvent())
	}
	if !l.relays.empty() {
		l.relays.sourcesChanged(l.fairShare.speed, greedy == 0)
	}
}

func (l *Link) readCapacity() {
	if now := l.clock.Now(); now >= l.until {
		rate, until := l.capacity.At(now)
		l.rate, l.until = float64(rate), until
	}
}

// divide gives each flow min(demand, weight·level), at the level that fills the link.
func (l *Link) divide() {
	if len(l.listed) > int(l.maxRelays) || !l.relayed.empty() {
		l.indexRelays()
	}
	for i := range l.listed {
		l.listed[i].Demand = l.demand(l.listed[i].Flow)
	}
	var level float64
	if l.relayed.empty() {
		level = l.fill(l.rate, 0)
	} else {
		level = l.relayed.settle(l.rate, l.fill)
	}
	for _, c := range l.listed {
		c.Flow.rate = c.Rate
	}
	l.fairShare.speed = 0
	if !l.fairShare.empty() {
		l.fairShare.speed = level
	}
}

// fill returns the level that uses up a rate, if indexed relays of so much weight take all that they can get.
func (l *Link) fill(rate, relayWeight float64) float64 {
	greedy := l.fairShare.total + relayWeight
	if l.limited.empty() {
		return fairshare.Divide(rate, greedy, l.listed)
	}
	return l.limited.settle(func(taken, weight float64) float64 {
		return fairshare.Divide(rate-taken, greedy+weight, l.listed)
	})
}

// demand is the most rate that a flow can use: the lesser of its limit and,
// once it has caught up with its source, the source's rate.
func (l *Link) demand(f *Flow) float64 {
	if f.usedGrant() {
		return 0
	}
	demand := math.Inf(1)
	if f.limit.Rate > 0 {
		demand = float64(f.limit.Rate)
	}
	if f.hasSource() && !l.hasSoleRelay() && f.caughtUp() {
		demand = min(demand, f.upstream().speed())
	}
	return demand
}

func (f *Flow) caughtUp() bool { return f.supplied()-f.sent <= slack }

// hasSoleRelay reports whether a single relay has the link to itself. Nothing
// then depends on its exact rate, so it is given the whole capacity and its
// count is simply held to its source's.
func (l *Link) hasSoleRelay() bool {
	if len(l.listed) != 1 || !l.fairShare.empty() || !l.limited.empty() || !l.relayed.empty() {
		return false
	}
	f := l.listed[0].Flow
	return len(f.relays) == 0 && f.limit.Rate == 0
}

// An event is the next time at which a link's rates must change.
type event struct {
	at   time.Duration
	flow *Flow // that has then sent what it is granted, if any
}

// nextEvent returns when the timer must next fire, and sets next.
func (l *Link) nextEvent() time.Duration {
	now := l.clock.Now()
	next := event{at: l.until}
	for _, c := range l.listed {
		if f := c.Flow; f.hasSource() {
			f.watchSource()
			l.considerRelay(&next, f)
		} else {
			next.consider(now, f, f.granted-f.sent)
		}
	}
	if !l.relayed.empty() {
		next.considerChange(now, l.relayed.untilChange())
	}
	if !l.limited.empty() {
		next.considerPool(now, &l.limited.atLimit)
		next.considerPool(now, &l.limited.atShare)
	}
	next.considerPool(now, &l.fairShare)
	l.next = next.flow
	return next.at
}

// consider takes the time at which a flow will have sent so many more bits, unless that is later.
func (e *event) consider(now time.Duration, f *Flow, left float64) {
	if at := engine.Later(now, timeFor(left, f.speed())); at <= e.at && at != engine.Never {
		*e = event{at, f}
	}
}

func (e *event) considerPool(now time.Duration, p *pool) {
	if !p.empty() {
		f, left := p.first()
		e.consider(now, f, left)
	}
}

// considerRelay looks for when a relay's demand falls: as it catches up with its source,
// or uses up its grant. It ends no sooner than its source, whose end makes it an ordinary flow.
func (l *Link) considerRelay(next *event, f *Flow) {
	if l.hasSoleRelay() {
		return
	}
	wait := engine.Never
	if gain := f.rate - f.upstream().speed(); gain > 0 && !f.caughtUp() {
		wait = timeFor(f.supplied()-f.sent, gain)
	}
	if f.gated() && !f.usedGrant() {
		wait = min(wait, timeFor(f.granted-f.sent, f.rate))
	}
	next.considerChange(l.clock.Now(), wait)
}

// considerChange takes the time at which a demand falls, unless that is later.
func (e *event) considerChange(now, wait time.Duration) {
	// Waking a nanosecond late makes sure that it has got there.
	if at := engine.Later(now+1, wait); at < e.at {
		*e = event{at: at}
	}
}

func timeFor(bits, rate float64) time.Duration {
	if bits <= slack {
		return 0
	}
	return engine.Seconds(bits / rate)
}

// A pool does the accounts of flows whose rates keep a fixed proportion: each has the pool's
// speed times a scale of its own, such as its weight. The count is the integral of that speed,
// which fair queueing calls virtual time. A flow's progress follows from the count at which it
// joined, so a change of rate touches no flow, and an event costs O(log n).
type pool struct {
	ends  flowHeap // keyed by the count at which a flow has sent what it is granted
	speed float64  // of the count, per second
	count float64
	total float64 // of the flows' scales

	// generation changes when a Supply could not otherwise tell that its flow has left.
	generation uint64
}

func (p *pool) empty() bool { return len(p.ends) == 0 }

func (p *pool) add(f *Flow, scale float64) {
	if p.empty() {
		p.count = 0 // keeps it small, and so precise
		p.generation++
	}
	f.pool, f.scale = p, scale
	f.joined = p.count - f.sent/scale
	p.total += scale
	p.ends.Set(&f.byEnd, f.joined+f.granted/scale)
}

func (p *pool) remove(f *Flow) {
	if p.count-f.joined < f.nearEnd() {
		p.generation++
	}
	f.pool = nil
	p.ends.Remove(&f.byEnd)
	switch len(p.ends) { // the first two cases shed the rounding that the sum has gathered
	case 0:
		p.total = 0
	case 1:
		p.total = p.ends[0].Value.scale
	default:
		p.total -= f.scale
	}
}

// sent is what a flow has sent, so many seconds after the count was taken.
func (p *pool) sent(f *Flow, elapsed float64) float64 {
	return min(f.granted, (p.countAfter(elapsed)-f.joined)*f.scale)
}

func (p *pool) countAfter(elapsed float64) float64 { return p.count + p.speed*elapsed }

// first returns the flow that will be the first to have sent what it is granted, and the bits that it has left.
func (p *pool) first() (f *Flow, left float64) {
	top := p.ends[0]
	return top.Value, (top.Key - p.count) * top.Value.scale
}

// A download on a trace may span many changes of capacity. While it has the
// link to itself and no relay on another link, nothing waits on those. So the
// link looks ahead for the download's end, and has no event for each change.

// Looking further would waste more when another flow interrupts.
const changesAhead = 16

// skipRateChanges returns when the timer must next fire, and sets next if the
// flow has then sent what it is granted.
func (l *Link) skipRateChanges() time.Duration {
	l.skipping = true
	f := l.fairShare.ends[0].Value
	target := l.fairShare.ends[0].Key * f.scale // in bits, as is count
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
