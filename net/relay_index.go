package net

import (
	"math"
	"time"

	"dashemu/engine"
	"dashemu/internal/container"
)

// maxListedRelays is how many flows a link lists before it indexes the relays among them.
const maxListedRelays = 16

// A relayIndex holds the relays of one other link, so that an event need not visit
// them all. A link with few relays keeps them in its list, which every event does visit.
//
// A relay here has no limit, and its source is either paused or has its fair share. So a relay
// that has caught up runs at the level of the source's link, times its ratio, and one that is behind
// runs at the level of its own. Two counters then serve them all, and the lag of one that is behind is
//
//	ratio·atSource.count + intercept − atShare.count.
//
// A relay that has sent all that it may waits, in no cohort, until it or its source is granted more.
type relayIndex struct {
	source  *Link
	watcher Flow // stands for all of the relays in the source's relayWatch

	atSource counter
	highest  flowHeap            // its cohorts, keyed by −ratio
	caughtUp map[float64]*cohort // the same, by ratio

	atShare counter
	behind  tournament // its cohorts, as lines in atSource.count

	waiting flowHeap // in any order
	size    int
	idle    container.FreeList[cohort]
}

func (x *relayIndex) empty() bool { return x == nil || x.size == 0 }

// indexRelays moves the relays that fit from the list to the index.
func (l *Link) indexRelays() {
	if l.relayed == nil {
		l.relayed = &relayIndex{watcher: Flow{link: l}, caughtUp: map[float64]*cohort{}}
		l.relayed.watcher.byLevel.Value = &l.relayed.watcher
	}
	x := l.relayed
	others := l.listed[:0]
	for _, c := range l.listed {
		if x.fits(c.Flow) {
			x.add(c.Flow)
		} else {
			others = append(others, c)
		}
	}
	l.listed = others
	if x.size == 1 { // it may be a sole relay, which only the list knows
		l.list(x.only())
	}
}

// listRelays moves a flow's relays from their links' indexes to their lists, as its state changes.
func (f *Flow) listRelays() {
	for _, relay := range f.relays {
		if relay.state == inCohort || relay.state == waiting {
			relay.link.advance()
			relay.link.list(relay)
		}
	}
}

// list moves a relay from the index to the list. The link must have been advanced.
func (l *Link) list(f *Flow) {
	f.watchIn(&l.relayed.source.relays.always, 0)
	l.unplace(f)
	l.place(f)
}

func (x *relayIndex) fits(f *Flow) bool {
	if !f.hasSource() || f.limit.Rate > 0 || !x.empty() && f.upstream().link != x.source {
		return false
	}
	return f.upstream().state == atFairShare || f.upstream().state == paused
}

// add puts a relay in a cohort of its own, as if behind. If it has no lag, settle may find that it keeps up.
func (x *relayIndex) add(f *Flow) {
	if x.empty() {
		x.source = f.upstream().link
		x.watcher.watchIn(&x.source.relays.always, 0)
	}
	if x.atSource.empty() && x.atShare.empty() {
		x.atSource.count, x.atShare.count = 0, 0 // keeps them small, and so precise
		x.behind.moveTo(0)
	}
	x.size++
	f.state = inCohort
	f.watchIn(nil, 0)
	c, _ := x.idle.Get()
	c.begin(f, f.stop())
	if f.upstream().state == paused { // it stops where it would catch up
		c.ratio = 0
		x.addBehind(c, 0, math.Inf(1))
		return
	}
	c.ratio = f.upstream().weight() / f.weight()
	x.addBehind(c, 0, (f.supplied()-f.sent)/f.weight())
}

// stop is how much an indexed relay will have sent when it must wait. That is
// infinite if only its end stops it, for it ends no sooner than its source.
func (f *Flow) stop() float64 {
	switch {
	case f.upstream().state == paused:
		return min(f.granted, f.upstream().sent)
	case f.gated():
		return f.granted
	default:
		return math.Inf(1)
	}
}

// remove takes a relay out, with its count as it is. The link must have been advanced.
func (x *relayIndex) remove(f *Flow) {
	if f.state == waiting {
		x.waiting.Remove(&f.byEnd)
	} else {
		f.sent = f.cohort.sent(f, 0)
		x.leaveCohort(f)
	}
	x.size--
	if x.empty() {
		x.watcher.watchIn(nil, 0)
	}
}

// only returns the relay of an index that has one.
func (x *relayIndex) only() *Flow {
	switch {
	case !x.atSource.empty():
		return x.atSource.stops[0].Value
	case !x.atShare.empty():
		return x.atShare.stops[0].Value
	default:
		return x.waiting[0].Value
	}
}

func (x *relayIndex) leaveCohort(f *Flow) {
	c := f.cohort
	if len(c.relays) == 1 {
		x.removeCohort(c)
		c.remove(f)
		x.idle.Put(c)
		return
	}
	c.counter.remove(c)
	c.remove(f)
	c.counter.add(c)
}

func (x *relayIndex) addBehind(c *cohort, position, lag float64) {
	x.atShare.run(c, position, 1)
	x.atShare.add(c)
	x.behind.add(line{c.ratio, lag + x.atShare.count - c.ratio*x.atSource.count, c})
}

// addCaughtUp merges a cohort with any other of its ratio that has caught up, by moving the fewer relays.
func (x *relayIndex) addCaughtUp(c *cohort, position float64) {
	x.atSource.run(c, position, c.ratio)
	if other := x.caughtUp[c.ratio]; other != nil {
		x.removeCohort(other)
		if len(other.relays) > len(c.relays) {
			c, other = other, c
		}
		c.absorb(other)
		x.idle.Put(other)
	}
	x.atSource.add(c)
	x.highest.Set(&c.byRatio, -c.ratio)
	x.caughtUp[c.ratio] = c
}

func (x *relayIndex) removeCohort(c *cohort) {
	c.counter.remove(c)
	if c.counter == &x.atShare {
		x.behind.remove(c)
		return
	}
	x.highest.Remove(&c.byRatio)
	delete(x.caughtUp, c.ratio)
}

// count brings the counters up by so many seconds.
func (x *relayIndex) count(elapsed float64) {
	x.atSource.count += x.atSource.speed * elapsed
	x.atShare.count += x.atShare.speed * elapsed
	x.behind.moveTo(x.atSource.count)
}

// nearest returns the least lag of the cohorts that are behind, and how fast it shrinks at a level.
func (x *relayIndex) nearest(level float64) (lag, gain float64) {
	lowest := x.behind.final().winner
	return lowest.at(x.atSource.count) - x.atShare.count, level - lowest.slope*x.atSource.speed
}

// settle moves cohorts between the counters until each is where the level puts it, and returns the
// level that fills a link of some rate. fill gives that for the rate that is left, and the weight
// that is behind. A cohort on the wrong counter can only make the level too low, so every move raises it.
func (x *relayIndex) settle(rate float64, fill func(rate, weight float64) float64) float64 {
	x.stopRelays(&x.atSource)
	x.stopRelays(&x.atShare)
	x.atSource.speed = x.source.fairShare.speed
	left := func() float64 { return rate - x.atSource.total*x.atSource.speed }
	level := fill(left(), x.atShare.total)
	for len(x.highest) > 0 && -x.highest[0].Key*x.atSource.speed > level {
		c := x.highest[0].Value.cohort
		x.removeCohort(c)
		x.addBehind(c, c.position(), 0)
		level = fill(left(), x.atShare.total)
	}
	for lag, gain := x.nearest(level); lag <= slack && gain >= 0; lag, gain = x.nearest(level) {
		c := x.behind.final().winner.cohort
		x.removeCohort(c)
		x.addCaughtUp(c, c.position()+lag)            // takes back what it overshot by
		level = fill(max(0, left()), x.atShare.total) // only rounding can leave less than nothing
	}
	x.atShare.speed = 0
	if !x.atShare.empty() {
		x.atShare.speed = level
	}
	return level
}

// stopRelays has those of a counter wait that have sent all that they may.
func (x *relayIndex) stopRelays(k *counter) {
	for k.toStop() <= slack {
		f := k.stops[0].Value
		x.leaveCohort(f)
		f.state = waiting
		f.sent, f.rate = f.stop(), 0
		f.NoteSent(f.sent, f.link.updated)
		x.waiting.Set(&f.byEnd, 0)
	}
}

// untilChange is how long it takes until a relay must wait, a cohort catches up, or another may be the nearest to that.
func (x *relayIndex) untilChange() time.Duration {
	wait := min(x.atSource.untilStop(), x.atShare.untilStop())
	if lag, gain := x.nearest(x.atShare.speed); gain > 0 {
		wait = min(wait, timeFor(lag, gain))
	}
	return min(wait, engine.Seconds((x.behind.final().until-x.atSource.count)/x.atSource.speed))
}

// A cohort is a group of indexed relays that are equally far behind their sources, per unit of weight,
// and have the same ratio of the source's weight to their own. They fall behind and catch up at the
// same instants, so the index handles the whole group as one.
type cohort struct {
	ratio  float64
	weight float64
	relays flowHeap // keyed by the position at which a relay must wait, which may be infinite

	// Its position, in bits for a unit of weight, is scale·count + offset.
	counter       *counter
	scale, offset float64

	// These nodes name the first of its relays.
	byStop  node // in its counter
	byRatio node // while it has caught up
	leaf    int  // in a tournament, while it is behind
}

func (c *cohort) position() float64 { return c.scale*c.counter.count + c.offset }

func (c *cohort) speed() float64 { return c.scale * c.counter.speed }

// sent is what a relay has sent, so many seconds after the count was taken.
func (c *cohort) sent(f *Flow, elapsed float64) float64 {
	return min((c.position()+c.speed()*elapsed-f.joined)*f.scale, f.granted, f.supplied())
}

// begin makes a cohort of one relay, at position 0. The relay must wait when it has sent stop.
func (c *cohort) begin(f *Flow, stop float64) {
	f.cohort, f.scale = c, f.weight()
	f.joined = -f.sent / f.scale
	c.weight = f.scale
	c.relays.Set(&f.byEnd, f.joined+stop/f.scale)
}

func (c *cohort) remove(f *Flow) {
	f.cohort = nil
	c.weight -= f.scale
	c.relays.Remove(&f.byEnd)
}

// absorb moves all relays of another cohort to this one.
func (c *cohort) absorb(other *cohort) {
	shift := c.position() - other.position()
	for len(other.relays) > 0 {
		e := other.relays[len(other.relays)-1]
		other.relays.Remove(e.Node)
		e.Value.cohort = c
		e.Value.joined += shift
		c.relays.Set(e.Node, e.Key+shift)
	}
	c.weight += other.weight
}

// A counter is the virtual time of the cohorts that run at one link's level: the bits that a flow
// of weight 1 has had there. Each cohort works out its position from it, so advancing the counter
// advances them all.
type counter struct {
	stops flowHeap // keyed by the count at which the first relay of a cohort must wait
	speed float64  // of the count, per second
	count float64
	total float64 // the cohorts' rate over the speed
}

func (k *counter) empty() bool { return len(k.stops) == 0 }

// run has a cohort go on from a position, at so many times the counter's speed.
func (k *counter) run(c *cohort, position, scale float64) {
	c.counter, c.scale = k, scale
	c.offset = position - scale*k.count
}

// add includes a cohort that runs on the counter. It must be removed while its relays change.
func (k *counter) add(c *cohort) {
	first := c.relays[0]
	c.byStop.Value, c.byRatio.Value = first.Value, first.Value
	k.stops.Set(&c.byStop, (first.Key-c.offset)/c.scale)
	k.total += c.scale * c.weight
}

func (k *counter) remove(c *cohort) {
	k.stops.Remove(&c.byStop)
	k.total -= c.scale * c.weight
	if k.empty() {
		k.total = 0 // sheds the rounding that the sum has gathered
	}
}

// toStop is how far the count must go until a relay must wait.
func (k *counter) toStop() float64 {
	if k.empty() {
		return math.Inf(1)
	}
	return k.stops[0].Key - k.count
}

func (k *counter) untilStop() time.Duration { return timeFor(k.toStop(), k.speed) }
