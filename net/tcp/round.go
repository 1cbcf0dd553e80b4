package tcp

import (
	"cmp"
	"math"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/net"
)

// This file plans a round on a path with a queue: what it may send, and what it loses.

// A plan is a round while it is worked out.
type plan struct {
	length      float64
	left, ready float64 // of the streams: in all, and by the round's end
	sendingRate float64
	allowed     float64 // by the window and the pacing
	passes      float64 // by the token bucket
	rateLimit   float64 // or 0
	drain       float64 // the rate at which its own backlog is expected to leave
	queueRate   float64 // and the whole queue's
	lost        float64
	burst       bool // it sends its whole window at once
}

// begin plans a round, and sets its grant and its end.
func (f *feedback) begin(afterIdle bool) {
	f.payBucket()
	f.readController()
	roundTrip := f.base() + f.delay
	f.began, f.mark, f.shaping = f.pool.clock.Now(), f.delivered(), false
	f.lookedAt = f.began
	f.round = Round{Shortest: engine.Seconds(roundTrip), AfterIdle: afterIdle}
	p := plan{length: min(roundTrip, max(f.base(), longestRound.Seconds())), passes: math.Inf(1)}
	p.burst = afterIdle && !f.paces()

	f.offer(&p)
	p.lost = f.randomLosses(f.offered)
	if f.pool.config.Bucket != nil {
		f.passBucket(&p)
	}
	f.enterQueue(&p)

	p.lost = min(p.lost, wholePackets(f.offered))
	f.round.Lost = p.lost / packet
	isLast, granted := p.left <= f.offered, p.allowed
	switch {
	case p.lost == 0:
		f.silences = 0
	case p.lost >= f.offered && f.backlog < packet:
		granted = 0
		p.length += f.waitAfterSilence(roundTrip)
	default:
		f.silences, granted = 0, min(p.allowed, p.left)-p.lost
		if isLast && f.pool.config.Random.Float64() < p.lost/f.offered { // no later packet reveals the loss of the last
			p.length += probeRounds * roundTrip
		}
	}
	f.roundEnd = f.began + engine.Seconds(p.length)
	f.grant.Total = f.mark + units.Size(math.Ceil(max(0, min(granted, p.passes))))
	if p.rateLimit > 0 && granted > 0 {
		f.grant.Total += Packet / 16 // so that the bottleneck needs no event just as the round ends
	}
	f.grant.Rate, f.grant.Weight = units.Rate(p.rateLimit), weight(p.sendingRate)
	if isLast && !f.paces() && !f.shaping {
		// The last window has crossed the queue as one train of packets, which leaves it at nearly the full rate.
		f.grant.Weight = max(f.grant.Weight, weight(10*f.pool.queue.Total().Rate))
	}
}

// offer works out what the sender has and may send, and what rate it can expect.
func (f *feedback) offer(p *plan) {
	for _, s := range f.streams {
		p.left += float64(s.flow.Size - s.sent)
		ready := s.flow.Ready(p.length) - float64(s.sent)
		if s.flow.MaxRate > 0 {
			ready = min(ready, float64(s.flow.MaxRate)*p.length)
		}
		p.ready += max(0, ready)
	}
	p.sendingRate = f.sendingRate()
	p.allowed = min(f.window*p.length/f.base(), f.backlog+f.pacing*p.length)
	f.offered = min(p.ready, p.sendingRate*p.length)
	f.round.AppLimited = p.ready < p.sendingRate*p.length
	if f.paces() && (f.rate == 0 || f.rate > f.pacing) { // otherwise it could not bind, and would cost a cell time
		p.rateLimit = p.allowed / p.length
	}

	q := f.pool.queue.Total()
	others := max(0, q.Rate-f.queued.Rate)
	all := max(float64(f.pool.bottleneck.DrainRate()), packet)
	switch {
	case f.rate > 0:
		p.drain = max(f.rate, all*f.rate/(others+f.rate))
	case q.Bits > f.queued.Bits+1: // it joins others who fill the bottleneck
		p.drain = all * p.sendingRate / (others + p.sendingRate)
	default:
		p.drain = max(all-others, all*p.sendingRate/(others+p.sendingRate))
	}
	p.queueRate = max(all, p.drain)
}

// passBucket has a policer drop what it has no tokens for, or a shaper slow the round down.
func (f *feedback) passBucket(p *plan) {
	b := f.pool.config.Bucket
	f.reserve(p.sendingRate, min(p.allowed, p.left))
	tokens, fill := f.reserved.tokens, f.reserved.rate
	p.passes = max(0, tokens+fill*p.length)
	if b.Police {
		if float64(b.Burst)-b.missing < float64(InitialWindow) && fill < p.drain {
			b.bind(&f.reserved)
		}
		spread := p.length
		if p.burst {
			spread = min(p.length, f.offered/p.drain)
		}
		p.lost = max(p.lost, wholePackets(f.offered-max(0, tokens+fill*spread)))
		return
	}
	sends := min(p.allowed, p.ready)
	if sends <= p.passes && (sends-tokens)/fill <= sends/min(p.drain, cmp.Or(p.rateLimit, p.drain)) {
		return
	}
	// At this rate, the last bit leaves just as its token comes.
	sends = max(min(sends, p.passes), packet)
	p.rateLimit = sends * fill / max(sends-tokens, 1)
	if f.shaping = p.rateLimit < p.drain || f.rate > 0; f.shaping {
		p.sendingRate = min(p.sendingRate, p.rateLimit)
	}
	if p.rateLimit < p.drain {
		b.bind(&f.reserved)
		p.drain, p.queueRate = max(p.rateLimit, fill), float64(b.Rate)
	}
}

// enterQueue puts the round's backlog in the queues, and loses what they cannot hold.
func (f *feedback) enterQueue(p *plan) {
	window := min(f.window, p.ready)
	backlog := f.backlogAfter(p.length, window, p.drain, p.lost)
	peak := backlog
	if p.burst {
		peak = window - p.lost
		if f.shaping {
			peak = max(backlog, peak-max(0, f.reserved.tokens))
		}
	}
	overflow := f.overflow(peak, p.queueRate, f.round.AfterIdle)
	p.lost += overflow
	if b := f.pool.config.Bucket; b != nil && b.Police { // these had passed it, and so used tokens
		f.settled -= units.Size(overflow)
		p.passes -= overflow
	}
	backlog = max(0, backlog-overflow)
	if backlog == 0 { // it takes no more than it sends
		p.drain = min(p.drain, p.sendingRate)
	}
	f.hold(backlog, max(p.drain, backlog/(f.delay+longestRound.Seconds()))) // an outage may end at any time
	f.wait = f.delay + min(max(0, f.queueDelay()-f.delay), p.length)/2
	if p.burst {
		f.wait = max(f.wait, f.delay+min((peak-overflow)/p.queueRate, p.length)/2)
	}
}

// runAhead takes several rounds in one, which is about four times as fast, and reports whether it could. It can while a
// single stream is far from its end, and loss or a policer keeps it well below what the bottleneck has to spare.
func (f *feedback) runAhead() bool {
	const longest, mostOfSpare = 0.5, 0.8
	s, b, base := f.streams[0], f.pool.config.Bucket, f.base()
	if len(f.streams) > 1 || f.rate > 0 || f.delay > 0 || f.restarted > 0 || s.flow.MaxRate > 0 || base > longest/2 ||
		b != nil && (!b.Police || b.demand > 0) {
		return false
	}
	now, left := f.pool.clock.Now(), s.flow.Ready(0)-float64(s.sent)
	spare := mostOfSpare * (float64(f.pool.bottleneck.DrainRate()) - f.pool.queue.Total().Rate + f.queued.Rate)
	tokens, fill, burst := math.Inf(1), 0.0, math.Inf(1)
	if b != nil {
		tokens, fill, burst = float64(b.Burst)-b.missing, float64(b.Rate), float64(b.Burst)
	}
	var length, total float64
	for roundTrip := engine.Seconds(base); length < longest; {
		f.readController()
		if f.offered = min(f.window, f.pacing*base); f.offered > spare*base || total+2*f.offered > left {
			break
		}
		f.round = Round{Duration: roundTrip, RoundTrip: roundTrip, Shortest: roundTrip}
		lost, lasts := max(f.randomLosses(f.offered), wholePackets(f.offered-max(0, tokens+fill*base))), base
		delivered := max(0, f.offered-lost)
		if delivered == 0 {
			lasts += f.waitAfterSilence(base)
		} else {
			f.silences = 0
		}
		length, total, tokens = length+lasts, total+delivered, min(burst, tokens+fill*lasts-delivered)
		f.round.End, f.round.Delivered, f.round.Lost = now+time.Duration(length*1e9), delivered/packet, lost/packet
		f.controller.Update(&f.round)
	}
	if length == 0 {
		return false
	}
	rate := max(total, packet) / length
	f.ranAhead, f.began, f.lookedAt, f.mark, f.wait = true, now, now, f.delivered(), 0
	f.roundEnd = now + engine.Seconds(length)
	f.grant = net.Limit{Total: f.mark + units.Size(total), Rate: units.Rate(rate / mostOfSpare), Weight: weight(rate)}
	f.hold(0, rate)
	if f.reserve(rate, total); tokens < float64(InitialWindow) {
		b.bind(&f.reserved)
	}
	return true
}

// wholePackets rounds bits up.
func wholePackets(bits float64) float64 { return packet * math.Ceil(bits/packet) }

// overflow returns the whole packets that the connection loses if its backlog reaches a peak. A burst
// loses all that does not fit. Otherwise the senders in the queue lose in proportion to their parts.
func (f *feedback) overflow(peak, queueRate float64, burst bool) float64 {
	others := f.pool.queue.Total().Bits - f.queued.Bits
	if f.shaping {
		others = f.pool.config.Bucket.queue.Total().Bits - f.shaped.Bits
	}
	excess := others + peak - f.pool.queue.Capacity(queueRate)
	if excess <= 0 || peak == 0 {
		return 0
	}
	if !burst {
		excess *= peak / (others + peak)
	}
	return packet * math.Floor(min(excess, peak)/packet+f.pool.config.Random.Float64())
}

// randomLosses returns the whole packets that are lost at random among so many more bits.
func (f *feedback) randomLosses(bits float64) (lost float64) {
	for f.toNextLoss -= max(0, bits); f.toNextLoss < 0; f.toNextLoss += packet + f.gapToLoss() {
		lost += packet
	}
	return lost
}

// gapToLoss draws the bits that get through before the next loss, which are geometric in packets.
func (f *feedback) gapToLoss() float64 {
	if f.pool.queue.Loss == 0 {
		return math.Inf(1)
	}
	return packet * math.Floor(f.pool.config.Random.Exp()/-math.Log1p(-f.pool.queue.Loss))
}

// waitAfterSilence is how much longer a round lasts in which everything is lost. The sender
// first sends a probe, and then its timer expires, after twice as long each time.
func (f *feedback) waitAfterSilence(roundTrip float64) float64 {
	f.silences++
	if f.silences == 1 && f.offered > packet {
		return probeRounds * roundTrip
	}
	const mostDoublings = 6
	f.round.Timeout = true
	return math.Ldexp(roundTrip+minTimeout.Seconds(), min(max(0, f.silences-2), mostDoublings)) - roundTrip
}
