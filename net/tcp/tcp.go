// Package tcp runs flows on TCP connections, without packets. Once a round trip, a connection
// grants its flows what its window allows, and the bottleneck does the rest.
//
// Where the bottleneck has a net.Queue, a Controller such as CUBIC or BBR sets each round's
// window from the delay and loss of the last. Where it has none, nothing is delayed or lost,
// and the rounds end once slow start has filled the pipe. The model is in docs/network.md.
package tcp

import (
	"time"

	"dashemu/engine"
	"dashemu/internal/container"
	"dashemu/internal/units"
	"dashemu/net"
)

const (
	// Packet is the payload of a full packet.
	Packet = 1448 * units.Byte
	// Goodput is the share of a link's bits that are payload: 1,448 bytes of a
	// 1,500-byte packet. Flows count payload, so a capacity that counts IP bytes is
	// multiplied by it, as [net.Scaled] does.
	Goodput = 1448.0 / 1500
	// InitialWindow is what a new connection may send in its first round trip.
	InitialWindow = 10 * Packet
)

// Config describes connections.
type Config struct {
	// RoundTrip gives the round trip at a request. By default it is the bottleneck's latency,
	// which is also the round trip of a link's background traffic.
	RoundTrip net.Delay
	// Restart shrinks the window of a connection that has been idle.
	Restart bool
	// TLS adds a round trip to the handshake. QUIC has it within the first.
	TLS bool
	// Multiplex puts all flows on one connection, as HTTP/2 and HTTP/3 do.
	Multiplex bool

	// The rest needs a bottleneck with a queue.

	// Congestion makes each connection's controller. By default it is CUBIC.
	Congestion Algorithm
	// Random decides which packets are lost.
	Random engine.Stream
	// Bucket, if set, stands before the bottleneck. Pools may share one.
	Bucket *Bucket
}

// A Pool is the connections between two hosts. It implements [net.Carrier].
//
// Under HTTP/1.1, each carries one flow at a time. A request takes the one that was last in use, or
// opens a new one if none is idle, and to cancel a flow closes its connection. With Multiplex there
// is one connection, which stays open.
type Pool struct {
	clock      *engine.Clock
	bottleneck net.Bottleneck
	queue      *net.Queue // the bottleneck's, or nil
	config     Config

	idle   []*connection // the last in use at the end. A multiplexed one stays here
	closed container.FreeList[connection]
	spare  container.FreeList[stream]
	// The open streams. Most pools have one, which is spared the map.
	first  *stream
	others map[*net.Flow]*stream
}

// NewPool returns a pool with no connections, whose flows run on a link or a radio terminal.
func NewPool(clock *engine.Clock, bottleneck net.Bottleneck, config Config) *Pool {
	if config.Congestion == nil {
		config.Congestion = CUBIC{}
	}
	return &Pool{clock: clock, bottleneck: bottleneck, queue: bottleneck.Queue(), config: config}
}

// Latency implements net.Carrier.
func (p *Pool) Latency() time.Duration {
	if p.config.RoundTrip != nil {
		return p.config.RoundTrip.Latency(p.clock.Now())
	}
	return p.bottleneck.Latency()
}

// Capacity implements net.Carrier.
func (p *Pool) Capacity() units.Rate { return p.bottleneck.Capacity() }

// Connect implements net.Carrier. Each reply of a handshake waits in the queues, as does the first byte.
func (p *Pool) Connect(f *net.Flow) time.Duration {
	s := p.openStream(f)
	s.requested = true
	c, now := s.connection, p.clock.Now()
	roundTrip := c.roundTrip
	if c.feedback != nil {
		roundTrip += c.feedback.firstByteDelay()
	}
	if !c.established {
		c.established, c.readyAt = true, now+roundTrip
		if p.config.TLS {
			c.readyAt += roundTrip
		}
	} else if p.config.Restart && c.used && len(c.streams) == 0 {
		c.restartAfterIdle()
	}
	return max(0, c.readyAt-now) + roundTrip
}

// Start implements net.Carrier. It has the use of the flow's Done until the flow ends.
func (p *Pool) Start(f *net.Flow) {
	s := p.find(f)
	if s == nil {
		s = p.openStream(f)
		s.connection.established = true
	}
	s.done, f.Done = f.Done, s.onEnd
	s.connection.start(s)
}

// Supplied implements net.Carrier.
func (p *Pool) Supplied(f *net.Flow) { p.bottleneck.Supplied(f) }

// Delivered implements net.Carrier.
func (p *Pool) Delivered(f *net.Flow) units.Size { return p.bottleneck.Delivered(f) }

// Reaches implements net.Carrier. It is at the latest the end of the flow's round.
func (p *Pool) Reaches(f *net.Flow, size units.Size) time.Duration {
	at := p.bottleneck.Reaches(f, size)
	if s := p.find(f); s != nil && s.started && s.connection.ticking {
		at = min(at, s.connection.roundEnd)
	}
	return at
}

// Cancel implements net.Carrier.
func (p *Pool) Cancel(f *net.Flow) units.Size {
	s := p.find(f)
	if s == nil {
		return 0
	}
	c, delivered := s.connection, p.bottleneck.Cancel(f)
	if s.started {
		c.remove(s, delivered)
	}
	p.closeStream(s)
	if !p.config.Multiplex {
		p.closed.Put(c)
	}
	return delivered
}

// end follows a flow's last bit.
func (p *Pool) end(s *stream) {
	f, c := s.flow, s.connection
	c.remove(s, f.Size)
	p.closeStream(s)
	if !p.config.Multiplex {
		p.idle = append(p.idle, c)
	}
	f.Done()
}

// A stream is one flow on a connection, from its request to its end.
type stream struct {
	flow       *net.Flow
	connection *connection
	onEnd      func() // bound once
	done       func() // the flow's own Done
	requested  bool   // by Connect, so it is not pipelined
	started    bool
	limit      net.Limit
	sent       units.Size // when the connection last looked
	waited     float64    // bit-seconds that this much spent in queues
}

func (p *Pool) openStream(f *net.Flow) *stream {
	s, fresh := p.spare.Get()
	if fresh {
		s.onEnd = func() { p.end(s) }
	}
	*s = stream{flow: f, connection: p.takeConnection(), onEnd: s.onEnd}
	if p.first == nil {
		p.first = s
		return s
	}
	if p.others == nil {
		p.others = map[*net.Flow]*stream{}
	}
	p.others[f] = s
	return s
}

// find returns a flow's stream, or nil.
func (p *Pool) find(f *net.Flow) *stream {
	if p.first != nil && p.first.flow == f {
		return p.first
	}
	return p.others[f]
}

func (p *Pool) closeStream(s *stream) {
	if p.first == s {
		p.first = nil
	} else {
		delete(p.others, s.flow)
	}
	if s.started {
		s.flow.Done = s.done
	}
	p.spare.Put(s)
}

func (p *Pool) takeConnection() *connection {
	if len(p.idle) == 0 {
		c, _ := p.closed.Get()
		c.open(p)
		p.idle = append(p.idle, c)
	}
	c := p.idle[len(p.idle)-1]
	if !p.config.Multiplex {
		p.idle = p.idle[:len(p.idle)-1]
	}
	c.roundTrip = p.Latency()
	return c
}
