package world

import (
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/net/tcp"
)

// transport returns the carrier of one host's requests over a link or a terminal,
// with no connection open yet. latency is the host's own, or nil.
func (w *World) transport(key *spec.TransportKey, gate net.Gate, latency net.Delay) net.Carrier {
	if config, ok := key.Connections(); ok {
		config.RoundTrip = latency
		return tcp.NewPool(&w.clock, gate, config)
	}
	if latency != nil {
		return &delayed{gate, latency.Latency(0)}
	}
	return gate
}

// uplinkTransport returns the carrier of one cache's fetches over a link, which others may share.
func (w *World) uplinkTransport(s *spec.Link, link *net.Link, kind string, cache int) net.Carrier {
	return w.transport(&s.TransportKey, link, s.EdgeLatency(cache, w.stream(kind+" latency", cache)))
}

// delayed is a fluid carrier with a latency of its own.
type delayed struct {
	net.Gate
	latency time.Duration
}

func (d *delayed) Latency() time.Duration { return d.latency }

// Reaches is as net.Link's.
func (d *delayed) Reaches(f *net.Flow, size units.Size) time.Duration {
	if link, ok := d.Gate.(*net.Link); ok {
		return link.Reaches(f, size)
	}
	return engine.Never
}
