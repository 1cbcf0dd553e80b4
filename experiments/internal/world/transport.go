package world

import (
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/net/tcp"
	"dashemu/radio"
)

// place tells a link from the others of its kind, for its trace and streams.
type place struct {
	kind      string
	index, of int
}

// open readies a link. A rate above zero stands in for the spec's capacity, and shaped says that a client's
// token bucket stands before it.
func (w *World) open(link *net.Link, s *spec.Link, at place, rate units.Rate, shaped bool) *net.Link {
	capacity, delay := w.capacity(s, at, rate)
	link.Open(&w.clock, capacity, delay)
	link.SetQueue(s.NewQueue(link.Latency(), shaped))
	for i, traffic := range s.TCP() {
		if link.Queue() == nil {
			link.AddTCP(traffic)
			continue
		}
		random := w.stream(at.kind+" background", at.index)
		traffic.Send(&w.clock, w.transport(&s.TransportKey, link, sender{random: random.At(i)}))
	}
	return link
}

func (w *World) capacity(s *spec.Link, at place, rate units.Rate) (net.Capacity, net.Delay) {
	return s.Build(w.turn(at), rate, w.stream(at.kind, at.index))
}

// turn picks a link's trace from a list.
func (w *World) turn(at place) int { return w.options.Run*at.of + at.index }

// addBackground gives a cell its other users, each with a radio of its own.
func (w *World) addBackground(cell int) {
	r, streams, users := w.spec.Radio, w.stream("cell background", cell), 0
	for _, b := range r.Background {
		for range max(b.Flows, 1) {
			random, terminal := streams.At(users), &radio.Terminal{}
			users++
			w.record.Radio.Add(terminal, b.Channel(r, cell), random.Named("fading"))
			terminal.SetQueue(r.NewQueue(terminal.Latency(), false))
			terminal.Attach()
			if b.Kind == "tcp" {
				b.Traffic().Send(&w.clock, w.transport(&r.TransportKey, terminal, sender{random: random.Named("loss")}))
			} else {
				net.SendUDP(&w.clock, terminal, r.Payload(b.UDP(random.Named("bursts"))))
			}
		}
	}
}

// A sender is what sets one host's connections apart from the others on its bottleneck.
type sender struct {
	isClient bool
	latency  net.Delay // or nil for the bottleneck's
	bucket   *tcp.Bucket
	random   engine.Stream
}

// transport returns the carrier of one host's requests over a link or a terminal, with no connection open yet.
func (w *World) transport(key *spec.TransportKey, bottleneck net.Bottleneck, s sender) net.Carrier {
	if config, ok := key.Connections(s.isClient); ok {
		config.RoundTrip, config.Bucket, config.Random = s.latency, s.bucket, s.random
		return tcp.NewPool(&w.clock, bottleneck, config)
	}
	if s.latency != nil {
		return &delayed{bottleneck, s.latency.Latency(0)}
	}
	return bottleneck
}

// uplinkTransport returns the carrier of one cache's fetches over a link, which others may share.
func (w *World) uplinkTransport(s *spec.Link, link *net.Link, kind string, cache int) net.Carrier {
	latency := s.EdgeLatency(cache, w.stream(kind+" latency", cache))
	return w.transport(&s.TransportKey, link, sender{latency: latency, random: w.stream(kind+" loss", cache)})
}

// delayed is a fluid carrier with a latency of its own.
type delayed struct {
	net.Carrier
	latency time.Duration
}

func (d *delayed) Latency() time.Duration { return d.latency }

func (d *delayed) Connect(*net.Flow) time.Duration { return d.latency }
