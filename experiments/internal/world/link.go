package world

import (
	"dashemu/experiments/internal/spec"
	"dashemu/internal/units"
	"dashemu/net"
)

// place tells a link from the others of its kind, for its trace and streams.
type place struct {
	kind      string
	index, of int
}

// open readies a link. A rate above zero stands in for the spec's capacity.
func (w *World) open(link *net.Link, s *spec.Link, at place, rate units.Rate) *net.Link {
	capacity, delay := w.capacity(s, at, rate)
	link.Open(&w.clock, capacity, delay)
	for _, traffic := range s.TCP() {
		link.AddTCP(traffic)
	}
	return link
}

func (w *World) capacity(s *spec.Link, at place, rate units.Rate) (net.Capacity, net.Delay) {
	return s.Build(w.options.Run*at.of+at.index, rate, w.stream(at.kind, at.index))
}
