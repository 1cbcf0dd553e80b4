package spec

import (
	"math/bits"
	"reflect"
	"slices"
	"strings"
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
	Restart    bool                            `key:"restart" help:"Whether a connection's window shrinks while it is idle, as Linux's does by default"`
	TLS        bool                            `key:"tls" help:"Whether a new connection takes one more round trip, as under TLS 1.3"`
	Headers    *bool                           `key:"headers" help:"Whether headers take 3.5% of the capacity. By default they do, except of a trace that measured goodput"`
	HTTP       httpVersion                     `key:"http" help:"Under 2 and 3, requests share one connection, which a cancelled one leaves open. By default 2 to clients, and 1.1 upstream"`
	Congestion config.Algorithm[tcp.Algorithm] `key:"congestion" default:"'cubic'" help:"The senders' congestion control"`
}

// httpVersion is "1.1", "2" or "3", or "" for the default. It may be written as a number.
type httpVersion string

// Expects implements config.Custom.
func (*httpVersion) Expects() string { return `"1.1", "2" or "3"` }

// Bind implements config.Custom.
func (v *httpVersion) Bind(s config.Scope, _ reflect.StructTag) {
	*v = httpVersion(strings.Trim(s.Node.String(), `"'`))
	if !slices.Contains([]httpVersion{"1.1", "2", "3"}, *v) {
		s.Expected(v.Expects())
	}
}

func (fluidTransport) transport() {}
func (tcpTransport) transport()   {}

func transports() []algo.Entry[Transport] {
	return []algo.Entry[Transport]{
		{Name: "fluid", Help: "A request waits for the latency, then has its share", Defaults: fluidTransport{}},
		{Name: "tcp", Help: "Adds handshakes, congestion control and headers", Defaults: tcpTransport{TLS: true}},
	}
}

// TransportKey holds the keys that links and cells share.
type TransportKey struct {
	Transport config.Algorithm[Transport] `key:"transport" default:"'tcp'" help:"How requests cross it"`
	Queue     QueueSize                   `key:"queue" help:"The drop-tail queue before it. In a cell, each client has one. By default there is none, unless loss, a shaper or a congestion control other than cubic needs it: then a round trip's worth, or 100 packets if that is more"`
	Loss      float64                     `key:"loss" min:"0" max:"0.5" help:"The share of data packets that are lost at random. By default 0"`
}

// Connections describes the connections of clients or of caches, and reports whether there are any.
func (t *TransportKey) Connections(ofClient bool) (tcp.Config, bool) {
	keys, ok := t.Transport.Value.(tcpTransport)
	return tcp.Config{
		Restart: keys.Restart, TLS: keys.TLS && keys.HTTP != "3", Congestion: keys.Congestion.Value,
		Multiplex: keys.HTTP != "1.1" && (keys.HTTP != "" || ofClient),
	}, ok
}

func (t *TransportKey) usesTCP() bool {
	_, ok := t.Transport.Value.(tcpTransport)
	return ok
}

// goodput is the share of a raw capacity that headers leave.
func (t *TransportKey) goodput() float64 { return t.shareAfterHeaders(false) }

// Payload is what headers leave of a rate.
func (t *TransportKey) Payload(c net.Capacity) net.Capacity { return net.Scaled(c, t.goodput()) }

// shareAfterHeaders is goodput for a capacity that may have been measured without its headers.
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
