package spec

import (
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/algo"
	"dashemu/net"
	"dashemu/net/tcp"
)

// A Transport says how requests cross a link or a cell.
type Transport interface{ transport() }

type fluidTransport struct{}

type tcpTransport struct {
	Restart bool `key:"restart" help:"Whether a connection's window shrinks while it is idle, as Linux's does by default"`
	TLS     bool `key:"tls" help:"Whether a new connection takes one more round trip, as under TLS 1.3"`
	Headers bool `key:"headers" help:"Whether headers take 3.5% of the capacity. Turn it off for a trace that measured goodput"`
}

func (fluidTransport) transport() {}
func (tcpTransport) transport()   {}

func transports() []algo.Entry[Transport] {
	return []algo.Entry[Transport]{
		{Name: "fluid", Help: "A request waits for the latency, then has its share", Defaults: fluidTransport{}},
		{Name: "tcp", Help: "Adds handshakes, slow start and headers", Defaults: tcpTransport{Headers: true}},
	}
}

// TransportKey holds the key that links and cells share.
type TransportKey struct {
	Transport config.Algorithm[Transport] `key:"transport" help:"\"fluid\", the default, or \"tcp\", for which latency is the round trip"`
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

// goodput is the share of the capacity that headers leave.
func (t *TransportKey) goodput() float64 {
	if keys, ok := t.Transport.Value.(tcpTransport); ok && keys.Headers {
		return tcp.Goodput
	}
	return 1
}

// Latency is a latency that may differ from one client or edge to the next.
type Latency = Draw[time.Duration]

// meanLatency is the mean of a latency's distribution, or 0 if none is given.
func meanLatency(l *Latency) time.Duration {
	var sum time.Duration
	for _, value := range l.Values {
		sum += value
	}
	return sum / time.Duration(max(1, len(l.Values)))
}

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

// hasLatency reports whether any request on the link may have to wait.
func (l *Link) hasLatency() bool {
	if l.Latency.Given() {
		return meanLatency(&l.Latency) > 0
	}
	return slices.ContainsFunc(l.Traces, func(trace *net.Trace) bool {
		for period := range trace.Periods() {
			if period.Latency > 0 {
				return true
			}
		}
		return false
	})
}

func warnOfNoRoundTrip(s config.Scope) {
	s.At("transport").Warnf(`without a latency TCP has no round trip, and so no handshake and no slow start; ` +
		`add one, such as latency = "40ms"`)
}

// resolveTransport completes and checks what depends on both the clients and their last hop.
func (w *World) resolveTransport(s config.Scope) {
	transport, latency, table := w.lastHop()
	if transport.usesTCP() && slices.ContainsFunc(w.Clients.Groups, w.lacksLatency) {
		warnOfNoRoundTrip(s.At(table))
	}
	if w.everyGroup(func(g *Group) bool { return g.Latency.Given() }) {
		// Only background flows have the link's own latency, and by default they are like the clients.
		if !latency.Given() {
			latency.Values = []time.Duration{w.Clients.meanLatency()}
		}
		if !transport.usesTCP() || w.Access == nil || len(w.Access.TCP()) == 0 {
			s.At(table).At("latency").NoEffectf("while every client has a latency of its own")
		}
	}
	if w.QoE.Optimum && transport.usesTCP() {
		s.At("qoe").At("optimum").Warnf("the optimum pays for TCP's headers and round trips, " +
			"but not for its handshake or slow start, so it may be out of any player's reach")
	}
	if w.plansByRates() && (transport.usesTCP() || w.Backhaul != nil && w.Backhaul.usesTCP()) {
		s.At("edge").At("placement").Warnf("plans allow for TCP's headers, but not for its handshake or slow start, " +
			"so downloads may take longer than planned")
	}
}

func (w *World) lacksLatency(g Group) bool {
	switch {
	case g.Latency.Given():
		return meanLatency(&g.Latency) == 0
	case w.Radio != nil:
		return meanLatency(&w.Radio.Latency) == 0
	case g.Rate.Given(): // which stands in for any trace
		return meanLatency(&w.Access.Latency) == 0
	}
	return !w.Access.hasLatency()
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
