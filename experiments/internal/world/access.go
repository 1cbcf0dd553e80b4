package world

import (
	"time"

	"dashemu/client/abr"
	"dashemu/edge"
	"dashemu/edge/coordinator"
	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/origin"
	"dashemu/radio"
)

func (w *world) buildCells() {
	w.record.Radio = w.spec.Radio.Model.NewNetwork(&w.clock)
	w.media = make([]coordinator.Medium, w.spec.Radio.Cells)
	for i := range w.media {
		w.media[i].Blocks = w.spec.Radio.Blocks
	}
}

// buildAccess gives a viewer its way to the edges.
func (v *viewer) buildAccess() {
	w, access := v.world, v.world.spec.Access
	if access == nil {
		v.terminal = w.record.Radio.NewTerminal(v.channel(), v.stream("fading"))
		v.carrier = v.terminal
		return
	}
	if rate := draw(v, "rate", &v.spec.Rate, units.Rate(0)); rate > 0 || !access.Shared {
		v.ownLink = w.newLink(&access.Link, place{"access", v.id, w.spec.Clients.Total}, rate)
		v.carrier, v.medium = v.ownLink, &coordinator.Medium{}
		return
	}
	if w.shared == nil {
		w.shared, w.media = w.newLink(&access.Link, place{"shared access", 0, 1}, 0), make([]coordinator.Medium, 1)
	}
	v.carrier, v.medium = w.shared, &w.media[0]
}

func (v *viewer) channel() radio.Channel {
	w, model := v.world, v.world.spec.Radio.Model
	home := v.id % w.spec.Radio.Cells
	if traces := v.spec.SNRTraces; len(traces) > 0 {
		return radio.Pinned{Cell: home, At: traces[(w.run*w.spec.Clients.Total+v.id)%len(traces)].At}
	}
	if v.spec.SNR.Given() {
		snr := draw(v, "snr", &v.spec.SNR, 0)
		return radio.Pinned{Cell: home, At: func(time.Duration) (units.Decibels, time.Duration) { return snr, engine.Never }}
	}
	random := v.stream("start")
	start := model.Layout.Anywhere(&random)
	if v.spec.Distance.Given() {
		start = model.Layout.Around(home, draw(v, "distance", &v.spec.Distance, 0), &random)
	}
	switch speed := draw(v, "speed", &v.spec.Speed, 0); {
	case speed == 0 || v.spec.Mobility == "static":
		v.Route = radio.Static(start)
	case v.spec.Mobility == "random-waypoint":
		v.Route = model.Layout.Waypoints(start, speed, v.stream("route"))
	default:
		v.Route = model.Layout.Linear(start, speed, v.stream("route"))
	}
	return model.Moving(v.Route, v.stream("shadowing"))
}

// attach finds the edge for a request made now.
func (v *viewer) attach() (*edge.Edge, net.Carrier) {
	cell := 0
	if v.terminal != nil {
		cell = v.terminal.Attach()
		v.medium = &v.world.media[cell]
	}
	v.entry.Attach(v.medium)
	return v.world.edges[cell], v.carrier
}

// Fetch implements client.Server, and keeps the coordinator informed.
func (v *viewer) Fetch(request origin.Request, done func(origin.Response)) {
	v.connection.Fetch(request, done)
	bitrate := v.video.Bitrate(request.Segment.Level)
	v.entry.Chose(bitrate)
	if others := v.entry.Others(); others > 0 {
		v.Gaps += max(bitrate-others, others-bitrate)
		v.Compared++
	}
	if v.medium.Overloaded() {
		v.Overloaded++
	}
}

// Close implements client.Server.
func (v *viewer) Close() {
	v.connection.Close()
	v.entry.Leave()
}

// Cached implements abr.Network.
func (v *viewer) Cached(index, level int) bool {
	e, _ := v.attach()
	return e.Has(origin.Segment{Video: v.video.ID, Index: index, Level: level})
}

// View implements abr.Network.
func (v *viewer) View() abr.View {
	v.attach()
	share, fits := v.entry.Room()
	return abr.View{Share: share, Fits: fits, Others: v.entry.Others()}
}
