package world

import (
	"time"

	"dashemu/edge"
	"dashemu/experiments/internal/coordinator"
	"dashemu/experiments/internal/spec"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/radio"
)

func (w *World) buildCells() {
	w.record.Radio = w.spec.Radio.Model.NewNetwork(&w.clock)
	w.media = make([]coordinator.Medium, w.spec.Radio.Cells)
	for i := range w.media {
		w.media[i].Blocks = w.spec.Radio.Blocks
		w.addBackground(i)
	}
}

// An access is one client's last hop: a link of its own, the shared link, or a radio.
type access struct {
	world    *World
	keys     *spec.Link // nil in a cell
	carrier  net.Bottleneck
	ownLink  *net.Link       // the carrier, if no one shares it
	terminal *radio.Terminal // the carrier, if it is a radio
	channel  radio.Channel   // of that radio
	route    *radio.Route    // nil for a client without a position
	medium   *coordinator.Medium

	sender    sender
	edge      *edge.Edge  // that it last attached to
	transport net.Carrier // of its requests to that edge

	capacities capacityLog

	// These are what ownLink and medium point to, for a client with a link of its own.
	link      net.Link
	ownMedium coordinator.Medium
}

// open readies a client's access where it lies.
func (a *access) open(w *World, m *spec.Member, arrival time.Duration) {
	keys := m.Link(w.spec, w.options.Run, arrival)
	*a = access{world: w, keys: keys, sender: sender{isClient: true, latency: w.spec.ClientLatency(m), bucket: w.spec.NewBucket(m)}}
	a.sender.random = m.Random("loss")
	if w.spec.Radio != nil {
		a.channel, a.route = m.Channel(w.spec.Radio, w.options.Run*w.spec.Clients.Total+m.ID)
		a.terminal = &radio.Terminal{}
		w.record.Radio.Add(a.terminal, a.channel, m.Random("fading"))
		a.terminal.SetQueue(w.spec.Radio.NewQueue(a.terminal.Latency(), m.Shaper.Given()))
		a.carrier = a.terminal
		return
	}
	at, rate := w.accessPlace(m)
	if at != sharedAccess {
		a.ownLink = w.open(&a.link, keys, at, rate, m.Shaper.Given())
		a.carrier, a.medium = a.ownLink, &a.ownMedium
		return
	}
	if w.shared == nil {
		w.shared = w.open(&net.Link{}, &w.spec.Access.Link, at, 0, w.spec.Shapes())
		w.media = make([]coordinator.Medium, 1)
	}
	a.carrier, a.medium = w.shared, &w.media[0]
}

var sharedAccess = place{"shared access", 0, 1}

// accessPlace says which access link is a client's, and its own rate or 0.
func (w *World) accessPlace(m *spec.Member) (place, units.Rate) {
	rate := spec.Drawn(m, "rate", &m.Rate, 0)
	if rate == 0 && w.spec.Access.Shared {
		return sharedAccess, 0
	}
	return place{"access", m.ID, w.spec.Clients.Total}, rate
}

// attach returns the edge that serves the client now, and notes the medium that leads to it.
func (a *access) attach() *edge.Edge {
	w, at := a.world, 0
	if a.terminal != nil {
		cell := a.terminal.Attach()
		a.medium, at = &w.media[cell], w.spec.Radio.EdgeOf(cell)
	}
	if a.edge != w.edges[at] { // another edge takes new connections
		a.edge = w.edges[at]
		transport := w.spec.ClientTransport()
		if a.keys != nil {
			transport = &a.keys.TransportKey
		}
		a.transport = w.transport(transport, a.carrier, a.sender)
		a.sender.random = a.sender.random.At(0)
	}
	return a.edge
}

// handOver moves a radio to the strongest cell, with any transfers that are under way.
func (a *access) handOver() {
	if a.terminal != nil {
		a.terminal.HandOver()
	}
}

// close records what the access did for a session that began at a time.
func (a *access) close(arrival time.Duration, observed *Observed) {
	observed.Route, observed.Terminal, observed.OwnLink = a.route, a.terminal, a.ownLink != nil
	if a.ownLink != nil {
		a.world.record.Access.Add(a.ownLink.Usage(arrival))
	}
	if a.terminal != nil {
		observed.Handovers = a.terminal.Handovers
		observed.Uncovered = a.terminal.Uncovered
	}
}
