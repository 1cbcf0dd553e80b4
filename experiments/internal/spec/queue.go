package spec

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/experiments/internal/config"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/net/tcp"
)

// QueueSize is the room in a queue: a time, a number of packets or a size.
type QueueSize struct {
	time time.Duration
	size units.Size // of packets with their headers
}

const (
	wholePacket    = 1500 * units.Byte
	leastPackets   = 2
	defaultPackets = 100
)

// Expects implements config.Custom.
func (*QueueSize) Expects() string { return `a size such as "200ms", "100 packets" or "150kB"` }

// Bind implements config.Custom.
func (q *QueueSize) Bind(s config.Scope, _ reflect.StructTag) {
	*q = QueueSize{}
	count, inPackets := strings.CutSuffix(strings.TrimSuffix(s.Node.Text, "s"), "packet")
	switch {
	case !s.Node.Is(config.String):
		s.Expected(q.Expects())
	case inPackets:
		packets, err := strconv.ParseInt(strings.TrimSpace(count), 10, 32)
		if err != nil || packets < leastPackets {
			s.Expected(`a whole number of packets from 2, such as "100 packets"`)
		}
		q.size = units.Size(packets) * wholePacket
	case strings.HasSuffix(s.Node.Text, "B"):
		s.Into(&q.size, `min:"3kB" max:"1TB"`)
	default:
		if _, err := time.ParseDuration(strings.ReplaceAll(s.Node.Text, " ", "")); err != nil {
			s.Expected(q.Expects())
			return
		}
		s.Into(&q.time, `above:"0s" max:"1h"`)
	}
}

// Shaper is "none", or a token bucket for each client.
type Shaper struct{ bucket *TokenBucket }

// TokenBucket holds the keys of a shaper.
type TokenBucket struct {
	Rate   units.Rate `key:"rate" required:"true" min:"1kbps" help:"The rate at which the bucket fills, headers included"`
	Burst  units.Size `key:"burst" default:"'64kB'" min:"1500B" max:"1TB" help:"What it holds, and starts with"`
	Excess string     `key:"excess" default:"'queue'" oneof:"queue drop" help:"Whether packets without tokens wait, as in a shaper, or are lost, as in a policer"`
}

// Expects implements config.Custom.
func (*Shaper) Expects() string {
	return `"none", or a table such as { rate = "1.5Mbps", burst = "1MB" }`
}

// Bind implements config.Custom.
func (h *Shaper) Bind(s config.Scope, _ reflect.StructTag) {
	h.bucket = nil
	if s.Node.Is(config.Table) {
		h.bucket = &TokenBucket{}
		s.Into(h.bucket, "")
	} else if !isWord(s, "none") {
		s.Expected(h.Expects())
	}
}

// Given reports whether there is a bucket.
func (h Shaper) Given() bool { return h.bucket != nil }

func (h Shaper) check(s config.Scope, w *World) {
	if !h.Given() || w.Access == nil && w.Radio == nil {
		return
	}
	if _, fluid := w.ClientTransport().Transport.Value.(fluidTransport); fluid {
		s.Failf(needsTCP)
	}
}

const needsTCP = `a fluid link has no packets to queue or lose; remove this key, or set transport = "tcp"`

// NewBucket returns a client's bucket, or nil if it has none.
func (w *World) NewBucket(m *Member) *tcp.Bucket {
	b := m.Shaper.bucket
	if b == nil {
		return nil
	}
	goodput := w.ClientTransport().goodput()
	return &tcp.Bucket{
		Rate: b.Rate * units.Rate(goodput), Burst: units.Size(float64(b.Burst) * goodput), Police: b.Excess == "drop",
	}
}

// Shapes reports whether any client has a token bucket.
func (w *World) Shapes() bool {
	return slices.ContainsFunc(w.Clients.Groups, func(g Group) bool { return g.Shaper.Given() })
}

// hasQueue reports whether its keys call for a queue.
func (t *TransportKey) hasQueue() bool {
	keys, ok := t.Transport.Value.(tcpTransport)
	_, isCUBIC := keys.Congestion.Value.(tcp.CUBIC)
	return ok && (t.Queue != QueueSize{} || t.Loss > 0 || !isCUBIC)
}

// NewQueue returns the queue of a link or a radio with a round trip, or nil if none is modelled.
// shaped says that a token bucket stands before it.
func (t *TransportKey) NewQueue(roundTrip time.Duration, shaped bool) *net.Queue {
	if !shaped && !t.hasQueue() {
		return nil
	}
	if t.Queue == (QueueSize{}) {
		return &net.Queue{Size: defaultPackets * tcp.Packet, Time: roundTrip, Loss: t.Loss}
	}
	size := units.Size(float64(t.Queue.size) * tcp.Goodput)
	return &net.Queue{Size: max(size, leastPackets*tcp.Packet), Time: t.Queue.time, Loss: t.Loss}
}

// hops lists the keys of each kind of link or cell that the world has.
func (w *World) hops() []*TransportKey {
	var hops []*TransportKey
	if w.Access != nil || w.Radio != nil {
		hops = append(hops, w.ClientTransport())
	}
	if w.Backhaul != nil {
		hops = append(hops, &w.Backhaul.TransportKey)
	}
	if uplink := w.Uplink(); uplink != nil {
		hops = append(hops, &uplink.TransportKey)
	}
	return hops
}

// HasQueues reports whether any queue is modelled.
func (w *World) HasQueues() bool {
	return w.Shapes() || slices.ContainsFunc(w.hops(), (*TransportKey).hasQueue)
}

// CongestionNames names the congestion controls in use, for an error.
func (w *World) CongestionNames() string {
	var names []string
	for _, hop := range w.hops() {
		if keys, ok := hop.Transport.Value.(tcpTransport); ok && !slices.Contains(names, keys.Congestion.Name) {
			names = append(names, keys.Congestion.Name)
		}
	}
	return text.List(names, "or")
}

// checkPackets refuses keys that contradict the transport.
func (t *TransportKey) checkPackets(s config.Scope) {
	keys, isTCP := t.Transport.Value.(tcpTransport)
	switch {
	case !s.At("transport").OK():
	case isTCP && keys.HTTP == "3" && !keys.TLS:
		s.At("transport").At("tls").Failf("HTTP/3 always has TLS")
	case !isTCP && t.Queue != QueueSize{}:
		s.At("queue").Failf(needsTCP)
	case !isTCP && t.Loss > 0:
		s.At("loss").Failf(needsTCP)
	}
}
