package tcp

import (
	"fmt"
	"math"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/net"
)

// feedback runs a connection's rounds on a path with a queue. With a window W, a round trip R
// without queues, and a delay q in them:
//
//   - A round lasts R + q, and its streams may deliver W/R in each second of it.
//   - A queue serves senders in proportion to what they send, so they have the weight W/(R + q).
//   - If they get only the rate x, then x·R is on the wire, and W − x·R waits in the queue.
//
// A round's losses are decided as it begins, since they may keep a download from ending in it, and the
// controller hears of them at its end. Amounts are in bits, rates in bit/s and times in seconds.
type feedback struct {
	*connection
	controller Controller
	round      Round   // so far
	halvings   int     // of the window, for the time that it has been idle
	restarted  float64 // a bound on the window after idle, or 0
	toNextLoss float64 // bits until the next random loss
	silences   int     // rounds in a row that lost everything

	began    time.Duration // the round
	mark     units.Size    // what the burst had delivered then
	settled  units.Size    // and when the bucket was last paid
	lookedAt time.Duration // at its progress
	window   float64
	pacing   float64 // infinite for a sender that does not pace
	offered  float64 // what it meant to send, lost packets included
	wait     float64 // in queues, for the bits that it delivers
	delay    float64 // in queues, at the end of the last round
	rate     float64 // that the bottleneck gave in the last round, or 0 if that did not hold it back
	unsent   float64 // what the bottleneck left of that round's grant
	backlog  float64 // in both queues
	ranAhead bool    // the round stands for several, of which the controller has heard
	shaping  bool    // the round has fewer tokens than it could use
	queued   net.Backlog
	shaped   net.Backlog
	reserved reservation
	clearAt  time.Duration // when the bits of a cancelled stream have left the queues
}

const (
	packet = float64(Packet)
	// probeRounds is how many round trips a sender waits before a tail loss probe.
	probeRounds = 2
	// shortestRound keeps a path without latency from taking endless rounds.
	shortestRound = time.Millisecond
	// longestRound has a sender notice the end of an outage.
	longestRound = time.Second
)

func newFeedback(c *connection) *feedback {
	f := &feedback{connection: c}
	f.toNextLoss = f.gapToLoss()
	return f
}

func (f *feedback) base() float64 { return max(f.roundTrip, shortestRound).Seconds() }

func (f *feedback) queueDelay() float64 {
	if b := f.pool.config.Bucket; b != nil {
		return f.pool.queue.Delay() + b.queue.Delay()
	}
	return f.pool.queue.Delay()
}

func (f *feedback) firstByteDelay() time.Duration {
	return max(engine.Seconds(f.queueDelay()), f.clearAt-f.pool.clock.Now())
}

// addStream follows the start of a stream, which may follow others in a burst.
func (f *feedback) addStream(follows bool) {
	now := f.pool.clock.Now()
	if f.controller == nil {
		f.controller = f.pool.config.Congestion.New(engine.Seconds(f.base() + f.queueDelay()))
	}
	switch {
	case !follows:
		if f.used {
			f.report(f.lastEnd)
			if f.halvings > 0 && !f.paces() { // as in Linux, a sender that paces keeps its window
				f.readController()
				f.restarted = max(float64(InitialWindow), math.Ldexp(f.window, -f.halvings))
			}
			f.halvings = 0
		}
		f.carried, f.settled, f.rate, f.backlog, f.delay = 0, 0, 0, 0, f.queueDelay()
		f.begin(true)
	case f.ranAhead && now < f.roundEnd: // the streams share what was granted
	case now == f.began:
		f.begin(f.round.AfterIdle)
	case now >= f.roundEnd || f.round.AppLimited && len(f.streams) > 1:
		f.nextRound()
	case len(f.streams) == 1: // it has what the stream before left of the round
		f.round.AppLimited = false
		f.grant.Weight = weight(f.sendingRate())
		f.hold(f.backlog, f.sendingRate())
		f.reserve(f.sendingRate(), 0)
	}
}

// removeStream follows the end of a stream. The controller hears of the last round when the next burst begins.
func (f *feedback) removeStream(cancelled bool) {
	if cancelled {
		f.clearAt = f.pool.clock.Now() + engine.Seconds(f.queueDelay())
	}
	if len(f.streams) == 0 {
		if cancelled { // what waits in a shaper will still use tokens
			f.settled -= units.Size(f.shaped.Bits)
		}
		f.payBucket()
		f.hold(0, 0)
	}
}

func (f *feedback) nextRound() {
	now := f.pool.clock.Now()
	f.measure()
	if f.payBucket(); f.delivered() == f.mark && f.rate > 0 {
		// Nothing gets through, so the sender hears nothing. Linux undoes such a timeout once the queue moves again.
		f.streams[0].waited += min(f.backlog, f.pool.queue.Capacity(0)) * (now - f.lookedAt).Seconds()
		f.lookedAt, f.roundEnd = now, now+min(now-f.began, longestRound)
		f.reserve(f.rate, 0)
		return
	}
	if f.report(now); f.runAhead() {
		return
	}
	wait := f.wait
	if f.begin(false); f.round.AppLimited && f.backlog > 0 {
		f.wait = max(f.wait, wait) // the last window joined the queue while that was still full
	}
}

// measure works out the backlog from what the round has delivered.
func (f *feedback) measure() {
	elapsed := (f.pool.clock.Now() - f.began).Seconds()
	delivered, ready := float64(f.delivered()-f.mark), 0.0
	f.unsent = 0
	for _, s := range f.streams {
		if s.started && !s.limitedByItself(delivered, elapsed) {
			left := s.flow.Ready(0) - float64(s.sent)
			ready += left
			f.unsent += min(left, float64(s.limit.Total-s.sent))
		}
	}
	rate := delivered / elapsed
	f.rate = 0
	switch {
	case f.unsent > packet/8:
		// No packet can have waited for longer than the last one did and this round has lasted.
		f.rate = max(rate, min(f.window, ready)/(f.base()+f.delay+elapsed))
	case f.shaping:
		rate = max(rate, f.reserved.rate)
	default:
		rate = 0
	}
	if rate = max(rate, f.rate); rate == 0 {
		f.backlog = 0
	} else {
		f.backlog = f.backlogAfter(elapsed, min(f.window, ready+rate*f.base()), rate, f.round.Lost*packet)
	}
	f.hold(f.backlog, rate)
	f.delay = f.queueDelay()
}

// limitedByItself reports whether the stream has had all of its MaxRate.
func (s *stream) limitedByItself(delivered, elapsed float64) bool {
	return s.flow.MaxRate > 0 && delivered >= 0.99*float64(s.flow.MaxRate)*elapsed
}

// backlogAfter is what waits after so many seconds in which the path takes a rate, and loses so much.
func (f *feedback) backlogAfter(seconds, window, rate, lost float64) float64 {
	return max(0, min(window-rate*f.base(), f.backlog+(f.pacing-rate)*seconds)-lost)
}

// hold puts a backlog that leaves at a rate in the queues. A shaper keeps all that the bottleneck does not.
func (f *feedback) hold(backlog, rate float64) {
	q, b := f.pool.queue, f.pool.config.Bucket
	inQueue, inShaper := net.Backlog{Bits: backlog, Rate: rate}, net.Backlog{}
	if f.shaping {
		inShaper, inQueue = inQueue, net.Backlog{}
		if f.rate > 0 {
			inQueue = net.Backlog{Bits: min(backlog, rate*q.Delay()+f.unsent), Rate: rate}
			inShaper.Bits -= inQueue.Bits
		}
	}
	q.Set(&f.queued, inQueue)
	if b != nil {
		b.queue.Set(&f.shaped, inShaper)
	}
}

// report tells the controller of the round.
func (f *feedback) report(end time.Duration) {
	if f.ranAhead {
		f.ranAhead = false
		return
	}
	r := &f.round
	delivered := float64(f.delivered() - f.mark)
	r.Lost += f.randomLosses(delivered-f.offered) / packet
	r.AppLimited = r.AppLimited || f.restarted > 0
	r.End, r.Delivered = end, delivered/packet
	r.RoundTrip = engine.Seconds(f.base() + f.delay)
	r.Duration = max(end-f.began, r.Shortest)
	r.Shortest = min(r.Shortest, r.RoundTrip)
	if r.Delivered+r.Lost > 0 {
		f.controller.Update(r)
	}
	if f.restarted > 0 {
		f.restarted += delivered
	}
}

func (f *feedback) sendingRate() float64 { return min(f.pacing, f.window/(f.base()+f.delay)) }

// weight turns a sending rate into a weight that is near 1.
func weight(rate float64) float64 { return rate / float64(units.Mbps) }

func (f *feedback) paces() bool { return !math.IsInf(f.pacing, 1) }

func (f *feedback) readController() {
	f.window, f.pacing = packet*f.controller.Window(), packet*f.controller.Pacing()
	if math.IsNaN(f.window+f.pacing) || f.pacing < 0 {
		panic(fmt.Sprintf("it gave a window of %v and a pacing of %v", f.window/packet, f.pacing/packet))
	}
	f.window = min(max(packet, f.window), largestWindow)
	if f.pacing == 0 {
		f.pacing = math.Inf(1)
	}
	if f.restarted >= f.window {
		f.restarted = 0
	} else if f.restarted > 0 {
		f.window = f.restarted
	}
}

// largestWindow is the most that TCP's header can advertise.
const largestWindow = 8 << 30

// reserve takes the connection's part of the bucket, if there is one, for a round in which it may send so much.
func (f *feedback) reserve(demand, bits float64) {
	if b := f.pool.config.Bucket; b != nil {
		b.reserve(&f.reserved, demand, bits, f.pool.clock.Now())
	}
}

// payBucket settles for what has been delivered.
func (f *feedback) payBucket() {
	if b := f.pool.config.Bucket; b != nil {
		delivered := f.delivered()
		b.settle(&f.reserved, float64(delivered-f.settled), f.pool.clock.Now())
		f.settled = delivered
	}
}
