// Package tcp runs flows on TCP connections, without packets. A connection keeps
// a congestion window, and in slow start it grants its flow one window for each
// round trip. The model is in docs/tcp.md.
package tcp

import (
	"math"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/net"
)

// Goodput is the share of a link's bits that are payload: 1,448 bytes of a
// 1,500-byte packet. Flows count payload, so a capacity that counts IP bytes is
// multiplied by it, as [net.Scaled] does.
const Goodput = 1448.0 / 1500

// Config describes connections.
type Config struct {
	// RoundTrip gives the round trip at a request. By default it is the carrier's latency,
	// which is also the round trip of a link's background traffic.
	RoundTrip net.Delay
	// Restart shrinks the window of a connection that has been idle.
	Restart bool
	// TLS adds a round trip to the handshake.
	TLS bool
}

// A Pool is the connections between two hosts. As under HTTP/1.1, each carries
// one flow at a time. A request takes the one that was last in use, or opens a
// new one if none is idle, and to cancel a flow closes its connection.
//
// It implements [net.Carrier], [net.Connector] and [net.Meter].
type Pool struct {
	clock  *engine.Clock
	gate   net.Gate
	link   *net.Link // the gate, if it is one
	config Config

	idle   []*connection // the last in use at the end
	closed []*connection // kept for their timers
	// The connections in use. Most pools have one, which is spared the map.
	busy      *connection
	otherBusy map[*net.Flow]*connection
}

// NewPool returns a pool with no connections, whose flows run on a link or a radio terminal.
func NewPool(clock *engine.Clock, gate net.Gate, config Config) *Pool {
	link, _ := gate.(*net.Link)
	return &Pool{clock: clock, gate: gate, link: link, config: config}
}

// Latency implements net.Carrier. It is the round trip, without any handshake.
func (p *Pool) Latency() time.Duration {
	if p.config.RoundTrip != nil {
		return p.config.RoundTrip.Latency(p.clock.Now())
	}
	return p.gate.Latency()
}

// Capacity implements net.Carrier.
func (p *Pool) Capacity() units.Rate { return p.gate.Capacity() }

// Connect implements net.Connector.
func (p *Pool) Connect(f *net.Flow) time.Duration {
	c := p.take(f)
	switch {
	case c.used:
		if p.config.Restart {
			c.restartAfterIdle()
		}
		return c.roundTrip
	case p.config.TLS:
		return 3 * c.roundTrip
	default:
		return 2 * c.roundTrip
	}
}

// Start implements net.Carrier. It sets the flow's Weight, and has the use of
// its Done until it ends.
func (p *Pool) Start(f *net.Flow) {
	c := p.find(f)
	pipelined := c == nil
	if pipelined {
		c = p.take(f)
	}
	f.Weight = p.weight(c.roundTrip)
	c.start(pipelined)
}

// Freed implements net.Carrier.
func (p *Pool) Freed(f *net.Flow) { p.gate.Freed(f) }

// Cancel implements net.Carrier.
func (p *Pool) Cancel(f *net.Flow) units.Size {
	if c := p.find(f); c != nil {
		p.release(c)
		p.closed = append(p.closed, c)
	}
	return p.gate.Cancel(f)
}

// Delivered implements net.Meter.
func (p *Pool) Delivered(f *net.Flow) units.Size { return p.gate.Delivered(f) }

// Reaches is as [net.Link.Reaches], or the end of the flow's round if that is
// sooner. On a radio terminal it is only the latter, or else engine.Never.
func (p *Pool) Reaches(f *net.Flow, size units.Size) time.Duration {
	at := engine.Never
	if p.link != nil {
		at = p.link.Reaches(f, size)
	}
	if c := p.find(f); c != nil && c.started() && c.holdsBack() {
		at = min(at, c.roundEnd)
	}
	return at
}

// weight is a flow's share of a link beside one with the link's own round trip.
// CUBIC flows were measured to share in proportion to 1/√(round trip).
func (p *Pool) weight(roundTrip time.Duration) float64 {
	if p.config.RoundTrip == nil || p.link == nil {
		return 1
	}
	const shortest = time.Millisecond // keeps a round trip of 0 from taking everything
	return math.Sqrt(float64(max(p.link.Latency(), shortest)) / float64(max(roundTrip, shortest)))
}

// take gives a flow a connection.
func (p *Pool) take(f *net.Flow) *connection {
	c := pop(&p.idle)
	if c == nil {
		c = p.open()
	}
	c.flow, c.roundTrip = f, p.Latency()
	if p.busy == nil {
		p.busy = c
		return c
	}
	if p.otherBusy == nil {
		p.otherBusy = map[*net.Flow]*connection{}
	}
	p.otherBusy[f] = c
	return c
}

func (p *Pool) open() *connection {
	c := pop(&p.closed)
	if c == nil {
		c = &connection{pool: p}
		c.timer = p.clock.NewTimer(c.endRound)
		c.onEnd = c.end
	}
	c.congestion = congestion{window: initialWindow}
	return c
}

// find returns a flow's connection, or nil.
func (p *Pool) find(f *net.Flow) *connection {
	if p.busy != nil && p.busy.flow == f {
		return p.busy
	}
	return p.otherBusy[f]
}

// release parts a connection from its flow.
func (p *Pool) release(c *connection) {
	if p.busy == c {
		p.busy = nil
	} else {
		delete(p.otherBusy, c.flow)
	}
	if c.started() {
		c.timer.Cancel()
		c.flow.Done, c.done = c.done, nil
	}
	c.flow = nil
}

func pop(stack *[]*connection) *connection {
	last := len(*stack) - 1
	if last < 0 {
		return nil
	}
	c := (*stack)[last]
	*stack = (*stack)[:last]
	return c
}
