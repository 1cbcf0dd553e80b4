package spec

import (
	"math/bits"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/algo"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/net/tcp"
)

// A Transport says how requests cross a link or a cell.
type Transport interface{ transport() }

type fluidTransport struct{}

type tcpTransport struct {
	Restart bool  `key:"restart" help:"Whether a connection's window shrinks while it is idle, as Linux's does by default"`
	TLS     bool  `key:"tls" help:"Whether a new connection takes one more round trip, as under TLS 1.3"`
	Headers *bool `key:"headers" help:"Whether headers take 3.5% of the capacity. By default they do, except of a trace that measured goodput"`
}

func (fluidTransport) transport() {}
func (tcpTransport) transport()   {}

func transports() []algo.Entry[Transport] {
	return []algo.Entry[Transport]{
		{Name: "fluid", Help: "A request waits for the latency, then has its share", Defaults: fluidTransport{}},
		{Name: "tcp", Help: "Adds handshakes, slow start and headers", Defaults: tcpTransport{TLS: true}},
	}
}

// TransportKey holds the key that links and cells share.
type TransportKey struct {
	Transport config.Algorithm[Transport] `key:"transport" default:"'tcp'" help:"How requests cross it"`
}

// Connections describes the TCP connections, and reports whether there are any.
func (t *TransportKey) Connections() (tcp.Config, bool) {
	keys, ok := t.Transport.Value.(tcpTransport)
	return tcp.Config{Restart: keys.Restart, TLS: keys.TLS}, ok
}

func (t *TransportKey) usesTCP() bool {
	_, ok := t.Connections()
	return ok
}

// goodput is the share of a raw capacity that headers leave.
func (t *TransportKey) goodput() float64 { return t.shareAfterHeaders(false) }

// shareAfterHeaders is the same for a capacity that may have been measured without its headers.
func (t *TransportKey) shareAfterHeaders(isGoodput bool) float64 {
	if keys, ok := t.Transport.Value.(tcpTransport); ok && valueOr(keys.Headers, !isGoodput) {
		return tcp.Goodput
	}
	return 1
}

// nominal undoes goodput, and errs upwards.
func (t *TransportKey) nominal(rate units.Rate) units.Rate {
	if t.goodput() == 1 {
		return rate
	}
	return rate / units.Rate(t.goodput()) * (1 + 1e-12)
}

// startCost bounds how much later a new connection's bits come than at a steady rate.
func (t *TransportKey) startCost(rate units.Rate, roundTrip time.Duration) time.Duration {
	const untilFirstByte, firstWindow = 3, 14_480 * units.Byte // TCP, TLS and the request; ten packets
	if !t.usesTCP() {
		return 0
	}
	return roundTrip * time.Duration(untilFirstByte+bits.Len64(uint64(rate.For(roundTrip)/firstWindow)))
}

// These are the round trips of links that are given none.
const (
	clientRoundTrip   = 40 * time.Millisecond
	upstreamRoundTrip = 20 * time.Millisecond
)

// Latency is a latency that may differ from one client or edge to the next.
type Latency = Draw[time.Duration]

// meanLatency is the mean of a latency's distribution, or 0 if none is given.
func meanLatency(l *Latency) time.Duration { return meanOr(l, 0) }

// drawLatency returns the i-th user's own latency, or nil if it is the same for all.
func drawLatency(l *Latency, i int, random engine.Stream) net.Delay {
	if len(l.Values) < 2 {
		return nil
	}
	return net.FixedDelay(Sample(l, i, random))
}

// EdgeLatency returns an edge's own latency on a link to upstream, or nil if it has the link's.
func (l *Link) EdgeLatency(edge int, random engine.Stream) net.Delay {
	return drawLatency(&l.Latency, edge, random)
}

// lastHop returns the keys of [access] or of [radio], and that table's name.
func (w *World) lastHop() (*TransportKey, *Latency, string) {
	if w.Radio != nil {
		return &w.Radio.TransportKey, &w.Radio.Latency, "radio"
	}
	return &w.Access.TransportKey, &w.Access.Latency, "access"
}

// ClientTransport is how clients reach the edges.
func (w *World) ClientTransport() *TransportKey {
	transport, _, _ := w.lastHop()
	return transport
}

// ClientLatency returns a client's own latency, or nil if it has that of its link or cell.
func (w *World) ClientLatency(m *Member) net.Delay {
	if m.Latency.Given() {
		return net.FixedDelay(Drawn(m, "latency", &m.Latency, 0))
	}
	if _, latency, _ := w.lastHop(); len(latency.Values) > 1 {
		return drawLatency(latency, m.ID, m.Random("latency"))
	}
	return nil
}

// resolveTransport completes and checks what depends on both the clients and their last hop.
func (w *World) resolveTransport(s config.Scope) {
	transport, latency, table := w.lastHop()
	if w.everyGroup(func(g *Group) bool { return g.Latency.Given() }) {
		// Only background flows have the link's own latency, and by default they are like the clients.
		if !latency.Given() && w.Access != nil {
			latency.Values = []time.Duration{w.Clients.meanLatency()}
		}
		if !transport.usesTCP() || w.Access == nil || len(w.Access.TCP()) == 0 {
			s.At(table).At("latency").NoEffectf("while every client has a latency of its own")
		}
	}
}

func (c *Clients) meanLatency() time.Duration {
	mean := 0.0
	for _, g := range c.Groups {
		mean += meanLatency(&g.Latency).Seconds() * float64(g.Count) / float64(c.Total)
	}
	return engine.Seconds(mean)
}

// plansByRates reports whether a planner runs that may look at the links' rates.
func (w *World) plansByRates() bool {
	ignoresRates := slices.Contains([]string{"none", "random", "popularity"}, w.Edge.Placement.Name)
	return w.follows() || w.Edge.Cache.Present && !ignoresRates
}
