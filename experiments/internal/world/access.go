package world

import (
	"dashemu/client/abr"
	"dashemu/edge"
	"dashemu/experiments/internal/coordinator"
	"dashemu/experiments/internal/spec"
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
		var channel radio.Channel
		channel, v.Route = v.Channel(w.spec.Radio, w.run*w.spec.Clients.Total+v.ID)
		w.record.Radio.Add(&v.terminal, channel, v.stream("fading"))
		v.carrier = &v.terminal
		return
	}
	at, rate := v.accessPlace()
	if at != sharedAccess {
		v.carrier, v.medium = w.open(&v.link, &access.Link, at, rate), &v.ownMedium
		return
	}
	if w.shared == nil {
		w.shared, w.media = w.open(&net.Link{}, &access.Link, at, 0), make([]coordinator.Medium, 1)
	}
	v.carrier, v.medium = w.shared, &w.media[0]
}

var sharedAccess = place{"shared access", 0, 1}

// accessPlace says which access link is the viewer's, and its own rate or 0.
func (v *viewer) accessPlace() (place, units.Rate) {
	rate := spec.Drawn(&v.Member, "rate", &v.Rate, 0)
	if rate == 0 && v.world.spec.Access.Shared {
		return sharedAccess, 0
	}
	return place{"access", v.ID, v.world.spec.Clients.Total}, rate
}

// Attach implements edge.Route.
func (v *viewer) Attach() (*edge.Edge, net.Carrier) {
	cell := 0
	if v.world.spec.Radio != nil {
		cell = v.terminal.Attach()
		v.medium = &v.world.media[cell]
	}
	v.entry.Attach(v.medium)
	v.edge = v.world.edges[cell]
	return v.edge, v.carrier
}

// Fetch implements client.Server.
func (v *viewer) Fetch(request origin.Request, done func(origin.Response)) {
	v.connection.Fetch(request, done)
	v.note(request)
	v.next = request.Segment
	v.next.Index++
}

// FetchAll implements client.Server.
func (v *viewer) FetchAll(requests []origin.Request, concurrent bool, done func(origin.Response)) {
	v.connection.FetchAll(requests, concurrent, done)
	for _, request := range requests {
		v.note(request)
	}
}

// note tells the coordinator of a request.
func (v *viewer) note(request origin.Request) {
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
	e, _ := v.Attach()
	return e.Has(origin.Segment{Video: v.video.ID, Index: index, Level: level})
}

// View implements abr.Network.
func (v *viewer) View() abr.View {
	v.Attach()
	share, fits := v.entry.Room()
	return abr.View{Share: share, Fits: fits, Others: v.entry.Others()}
}
