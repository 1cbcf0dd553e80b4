package tcp

import (
	"math"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/internal/fairshare"
	"dashemu/internal/units"
	"dashemu/net"
)

// minTimeout is what Linux adds to the round trip, at the least, for its retransmission timeout.
const minTimeout = 200 * time.Millisecond

// unlimited is a grant that no flow can use up.
const unlimited units.Size = math.MaxInt64

// A connection sends its streams in rounds. Each round has a grant, which they share equally.
type connection struct {
	pool    *Pool
	timer   engine.Timer // for the end of a round
	streams []*stream    // those that have started
	inline  [2]*stream   // holds them while they are few
	claims  []fairshare.Claim[*stream]
	state
}

// state is what a new connection starts afresh. A burst lasts from when a stream
// starts on an idle connection until it has no more, pipelined ones included.
type state struct {
	feedback *feedback // nil on a path without a queue

	roundTrip   time.Duration // without queues
	established bool          // its handshake has begun
	readyAt     time.Duration // when that ends
	used        bool
	lastEnd     time.Duration

	carried  units.Size // by this burst's streams that have ended
	grant    net.Limit  // for all streams together, with a Total that is counted from the burst's start
	roundEnd time.Duration
	ticking  bool // the timer is set for it

	// These are for slow start on a path without a queue.
	window      units.Size // for the next burst
	firstWindow units.Size // of this burst
	roundWindow units.Size
	markTime    time.Duration // when the round began
	markSize    units.Size    // and what the burst had delivered then
	relayed     bool
}

// open makes a zero or closed connection a new one.
func (c *connection) open(p *Pool) {
	if c.pool == nil {
		c.pool, c.timer, c.streams = p, p.clock.NewTimer(c.endRound), c.inline[:0]
	}
	c.state = state{window: InitialWindow}
	if p.queue != nil {
		c.feedback = newFeedback(c)
	}
}

// restartAfterIdle halves the window for each retransmission timeout that the sender is idle.
func (c *connection) restartAfterIdle() {
	idle := c.pool.clock.Now() - c.lastEnd + c.roundTrip
	timeouts := max(0, idle-1) / (c.roundTrip + minTimeout) // one that has only just passed does not count
	if c.feedback != nil {
		c.feedback.halvings = int(timeouts)
	} else {
		c.window = max(InitialWindow, c.window>>timeouts)
	}
}

func (c *connection) start(s *stream) {
	now := c.pool.clock.Now()
	follows := len(c.streams) > 0 || !s.requested && c.used && (now == c.lastEnd || now < c.roundEnd && c.grant.Total != unlimited)
	c.readProgress()
	c.streams = append(c.streams, s)
	if c.feedback != nil {
		c.feedback.addStream(follows)
	} else {
		c.addStream(s, follows)
	}
	c.share()
}

// remove takes out a stream that has left the bottleneck, after delivering so much.
func (c *connection) remove(s *stream, delivered units.Size) {
	i := slices.Index(c.streams, s)
	c.streams = slices.Delete(c.streams, i, i+1)
	c.readProgress()
	c.advance(s, delivered)
	c.carried += delivered
	c.used, c.lastEnd = true, c.pool.clock.Now()
	switch {
	case c.feedback != nil:
		s.flow.Waited = engine.Seconds(s.waited / float64(max(1, s.sent)))
		c.feedback.removeStream(delivered < s.flow.Size)
	case delivered == s.flow.Size:
		c.keepWindow(s.flow)
	default:
		c.window = min(c.grownWindow(), max(InitialWindow, c.firstWindow, c.roundWindow))
	}
	c.share()
}

func (c *connection) endRound() {
	c.ticking = false
	c.readProgress()
	if c.feedback != nil {
		c.feedback.nextRound()
	} else {
		c.doubleWindow()
	}
	c.share()
}

// readProgress brings each stream's count up to now.
func (c *connection) readProgress() {
	for _, s := range c.streams {
		c.advance(s, c.pool.bottleneck.Delivered(s.flow))
	}
}

func (c *connection) advance(s *stream, sent units.Size) {
	if c.feedback != nil {
		s.waited += float64(sent-s.sent) * c.feedback.wait
	}
	s.sent = sent
}

// delivered is what the burst had delivered when the counts were last read.
func (c *connection) delivered() units.Size {
	sum := c.carried
	for _, s := range c.streams {
		sum += s.sent
	}
	return sum
}

// share divides what is left of the grant among the streams, and sets the timer if a further round is needed.
func (c *connection) share() {
	left := max(0, c.grant.Total-c.delivered())
	if len(c.streams) > 1 && c.grant.Total != unlimited {
		c.divide(left)
	}
	needsRound := c.feedback != nil && len(c.streams) > 0
	for i, s := range c.streams {
		limit := c.grant
		limit.Total = s.sent + left
		if n := float64(len(c.streams)); n > 1 {
			limit.Rate, limit.Weight = limit.Rate/units.Rate(n), limit.Weight/n
			if c.grant.Total != unlimited {
				limit.Total = s.sent + units.Size(math.Ceil(c.claims[i].Rate))
			}
		}
		limit.Total = min(limit.Total, s.flow.Size)
		needsRound = needsRound || limit.Total < s.flow.Size
		if !s.started {
			c.pool.bottleneck.StartLimited(s.flow, limit)
		} else if limit != s.limit {
			c.pool.bottleneck.Limit(s.flow, limit)
		}
		s.started, s.limit = true, limit
	}
	if needsRound {
		c.timer.At(max(c.roundEnd, c.pool.clock.Now()))
	} else if c.ticking {
		c.timer.Cancel()
	}
	c.ticking = needsRound
}

// divide gives each stream an equal part of so many bits, or what it has left if that is less.
// It puts the streams in the order of the claims.
func (c *connection) divide(bits units.Size) {
	c.claims = c.claims[:0]
	for _, s := range c.streams {
		c.claims = append(c.claims, fairshare.Claim[*stream]{Flow: s, Demand: float64(s.flow.Size - s.sent), Weight: 1})
	}
	fairshare.Divide(float64(bits), 0, c.claims)
	for i := range c.claims {
		c.streams[i] = c.claims[i].Flow
	}
}

// The rest is slow start on a path without a queue. The window doubles for as long as the
// streams use it up. Then the pipe is full, and they have their fair share with no more rounds.

func (c *connection) addStream(s *stream, follows bool) {
	now := c.pool.clock.Now()
	if !follows {
		c.carried, c.firstWindow, c.roundWindow = 0, c.window, c.window
		c.grant, c.roundEnd = net.Limit{Total: c.window, Weight: c.weight()}, now+c.roundTrip
	}
	if len(c.streams) == 1 {
		c.markTime, c.markSize, c.relayed = now, c.carried, false
	}
	c.relayed = c.relayed || s.flow.Source != nil
	// A window that exceeds all that the bottleneck can carry in the round needs no timer to tell that.
	if now >= c.roundEnd && !c.ticking || !follows && c.window > c.pool.bottleneck.Offers(c.roundTrip) {
		c.grant.Total = unlimited
	}
}

// weight is the connection's share of a link beside one with the link's own round trip.
// CUBIC flows were measured to share in proportion to 1/√(round trip).
func (c *connection) weight() float64 {
	if c.pool.config.RoundTrip == nil {
		return 1
	}
	const shortest = time.Millisecond // keeps a round trip of 0 from taking everything
	return math.Sqrt(float64(max(c.pool.bottleneck.Latency(), shortest)) / float64(max(c.roundTrip, shortest)))
}

func (c *connection) doubleWindow() {
	delivered := c.delivered()
	if delivered < c.grant.Total {
		c.grant.Total = unlimited
		return
	}
	now := c.pool.clock.Now()
	c.markTime, c.markSize = now, delivered
	c.roundWindow *= 2
	c.grant.Total += c.roundWindow
	c.roundEnd = now + c.roundTrip
}

// grownWindow has grown by what was delivered, to at most twice that.
func (c *connection) grownWindow() units.Size {
	delivered := c.delivered()
	return max(c.firstWindow, min(c.firstWindow+delivered, 2*delivered))
}

// keepWindow follows a flow's last bit. Losses keep the window within twice the bandwidth-delay product.
func (c *connection) keepWindow(f *net.Flow) {
	span := 2 * c.roundTrip.Seconds()
	largest := float64(f.FinalRate()) * float64(len(c.streams)+1) * span
	if f.FinalRate() == 0 {
		// A cell gives all or nothing from slot to slot, so the rate is the mean since the last round began.
		largest = float64((c.delivered() - c.markSize).Over(c.pool.clock.Now()-c.markTime)) * span
		if c.relayed { // the mean may be the source's, which causes no loss here
			largest = max(largest, float64(c.firstWindow))
		}
	}
	c.window = units.Size(min(float64(c.grownWindow()), max(float64(InitialWindow), largest)))
}
