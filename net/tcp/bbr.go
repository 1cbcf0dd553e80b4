package tcp

import (
	"slices"
	"time"
)

// BBR is version 1 of the congestion control of Cardwell et al. (ACM Queue, 2016), as Linux has it.
// It takes the path's rate to be the highest delivery rate of ten rounds, and its round trip the
// shortest of ten seconds. It paces at about that rate, and keeps at most twice their product in flight.
type BBR struct{}

const (
	startupGain   = 2.885 // 2/ln 2, which doubles the rate in each round
	probeGain     = 1.25
	headroom      = 8 // packets that Linux adds to each target, for segmentation offload and delayed acknowledgements
	leastWindow   = 4
	probeEvery    = 10 * time.Second
	probeLasts    = 200 * time.Millisecond
	roundsInCycle = 8
)

// New implements Algorithm.
func (BBR) New(roundTrip time.Duration) Controller {
	return &bbr{
		window: initialPackets, pacing: startupGain * initialPackets / roundTrip.Seconds(),
		shortest: roundTrip, measured: -1,
	}
}

type bbr struct {
	window, pacing float64
	last           Round

	rates    [10]float64 // of the last rounds
	highest  float64     // of those
	rounds   int
	shortest time.Duration
	measured time.Duration // when shortest was, or −1 before the first round
	probing  time.Duration // until when it holds back to measure the round trip, or 0

	// Startup ends after three rounds in which the rate has not grown by a quarter.
	best       float64
	flatRounds int
	phase      int // in the cycle of gains

	policer policerEstimate
}

func (b *bbr) Window() float64 {
	if b.probing > 0 {
		return leastWindow
	}
	return b.window
}

func (b *bbr) Pacing() float64 { return b.pacing }

func (b *bbr) Update(r *Round) {
	// As in Linux, only the first round after a pause counts as application-limited, and not a download's tail.
	limited := r.AfterIdle || r.AppLimited && b.last.AppLimited && b.last.Lost == 0
	rate := b.measureRate(r, limited)
	b.last = *r
	b.measureRoundTrip(r)
	product := rate * b.shortest.Seconds()
	inFlight := r.Delivered * float64(r.RoundTrip) / float64(r.Duration)
	// Pacing at this gain for a round leaves no more in flight than the path holds.
	drain := min(1, (product+headroom)/inFlight)
	if b.flatRounds < 3 {
		b.startUp(rate, limited)
		if b.window < startupGain*product+headroom {
			b.window += r.Delivered
		}
		b.pacing = max(b.pacing, startupGain*rate)
		if b.flatRounds == 3 {
			b.window, b.pacing, b.phase = 2*product+headroom, rate*max(drain, 1/startupGain), roundsInCycle/2
		}
		return
	}
	// It probes for more until a queue has formed or a packet is lost.
	if b.phase > 0 || r.Lost > 0 || inFlight >= probeGain*product+headroom {
		b.phase = (b.phase + 1) % roundsInCycle
	}
	gain := 1.0
	switch {
	case b.policer.rate > 0:
	case b.phase == 0:
		gain = probeGain
	case b.phase == 1:
		gain = max(drain, 1-(probeGain-1)*float64(b.shortest)/float64(r.RoundTrip))
	}
	b.window = min(b.window+r.Delivered, 2*product+headroom)
	b.pacing = 0.99 * gain * rate
}

func (b *bbr) startUp(rate float64, limited bool) {
	switch {
	case limited || b.probing > 0:
	case rate >= 1.25*b.best:
		b.best, b.flatRounds = rate, 0
	default:
		b.flatRounds++
	}
}

// measureRate returns the path's rate, in packets a second.
func (b *bbr) measureRate(r *Round, limited bool) float64 {
	sample := r.Delivered / r.Duration.Seconds()
	if r.AppLimited && !limited && b.last.Lost == 0 { // a sample spans a round trip, so a tail's takes in the round before
		sample = max(sample, b.last.Delivered/b.last.Duration.Seconds())
	}
	if sample > 0 && (!limited && b.probing == 0 || sample > b.highest) {
		oldest := &b.rates[b.rounds%len(b.rates)]
		wasHighest := *oldest == b.highest
		if *oldest, b.highest = sample, max(b.highest, sample); wasHighest {
			b.highest = slices.Max(b.rates[:])
		}
		b.rounds++
	}
	if b.policer.update(r, limited); b.policer.rate > 0 {
		return b.policer.rate
	}
	return max(b.highest, 1)
}

func (b *bbr) measureRoundTrip(r *Round) {
	expired := r.End > b.measured+probeEvery
	if b.measured < 0 || r.Shortest < b.shortest || expired {
		if expired && b.measured >= 0 && !r.AfterIdle && b.probing == 0 {
			b.probing = r.End + probeLasts
		}
		b.shortest, b.measured = r.Shortest, r.End
	}
	if b.probing > 0 && r.End >= b.probing {
		b.probing, b.measured = 0, r.End
	}
}

// A policerEstimate is how BBR detects a policer: two intervals in a row, of 4 to 16 rounds each, that lose
// a fifth of what they deliver, and deliver at the same rate. It then keeps to that rate for 48 rounds.
type policerEstimate struct {
	rate     float64 // or 0 if there is no policer
	previous float64 // the rate of the last interval

	rounds                   int
	delivered, lost, seconds float64
}

func (p *policerEstimate) update(r *Round, limited bool) {
	if p.rate > 0 {
		if p.rounds++; p.rounds >= 48 {
			*p = policerEstimate{}
		}
		return
	}
	if limited || p.rounds >= 16 {
		*p = policerEstimate{}
		return
	}
	if p.rounds == 0 && p.previous == 0 && r.Lost == 0 {
		return
	}
	p.rounds++
	p.delivered, p.lost, p.seconds = p.delivered+r.Delivered, p.lost+r.Lost, p.seconds+r.Duration.Seconds()
	if p.rounds < 4 || r.Lost == 0 || p.lost < p.delivered/5 {
		return
	}
	rate := p.delivered / p.seconds
	if max(rate-p.previous, p.previous-rate) <= p.previous/8 {
		*p = policerEstimate{rate: (rate + p.previous) / 2}
	} else {
		*p = policerEstimate{previous: rate}
	}
}
