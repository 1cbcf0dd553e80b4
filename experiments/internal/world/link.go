package world

import (
	"time"

	"dashemu/experiments/internal/spec"
	"dashemu/internal/units"
	"dashemu/net"
)

// place tells a link from the others of its kind, for its trace and streams.
type place struct {
	kind      string
	index, of int
}

// newLink builds a link. A rate above zero stands in for the spec's capacity.
func (w *world) newLink(s *spec.Link, at place, rate units.Rate) *net.Link {
	random := w.stream(at.kind, at.index)
	var capacity net.Capacity = s.Rate.Steps
	var delay net.Delay = net.FixedDelay(0)
	if rate > 0 {
		capacity = net.Constant(rate)
	} else if len(s.Traces) > 0 {
		trace, offset := s.Traces[(w.run*at.of+at.index)%len(s.Traces)], s.Offset.At
		if s.Offset.Random {
			draw := random.Named("offset")
			offset = time.Duration(draw.Float64() * float64(trace.Duration()))
		}
		replay := trace.Replay(offset)
		capacity, delay = replay, replay
	}
	if s.Latency != nil {
		delay = net.FixedDelay(*s.Latency)
	}
	if s.Fading == "rayleigh" {
		capacity = &net.Rayleigh{Mean: capacity, Coherence: s.Coherence, Random: random.Named("fading")}
	}
	bursts := random.Named("bursts")
	for i, b := range s.Background {
		switch b.Kind {
		case "udp":
			capacity = net.UDP(capacity, traffic(b))
		case "on-off":
			capacity = net.OnOff(capacity, traffic(b), b.On, b.Off, bursts.At(i))
		}
	}
	link := net.NewLink(&w.clock, capacity, delay)
	for _, b := range s.Background {
		for flow := 0; b.Kind == "tcp" && flow < max(b.Flows, 1); flow++ {
			link.AddTCP(traffic(b))
		}
	}
	return link
}

func traffic(b spec.Background) net.Traffic {
	return net.Traffic{Rate: b.Rate, Start: b.Start, Stop: b.Stop, Volume: b.Volume}
}
