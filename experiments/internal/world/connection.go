package world

import (
	"time"

	"dashemu/client/abr"
	"dashemu/edge"
	"dashemu/edge/prefetch"
	"dashemu/experiments/internal/coordinator"
	"dashemu/net"
	"dashemu/origin"
)

// A connection is the client.Connection that a player sends its requests through.
// It passes them to the edges, and keeps the coordinator up to date.
type connection struct {
	viewer     *viewer
	edges      edge.Connection
	opened     time.Duration
	prefetcher prefetch.Prefetcher // nil without one
	faults     *origin.Faults      // nil without any
	entry      coordinator.Client  // what the coordinator knows of this client
}

func (c *connection) open(v *viewer) {
	w := v.world
	c.viewer = v
	c.opened = w.clock.Now()
	c.entry = w.coordinator.Join(v.access.carrier, v.video.Bitrate(0))
	c.edges.Open(&w.clock, w.firstClient+v.ID, c)
	c.edges.Video = v.video
	if v.Downloads.Given() { // other apps' files come from elsewhere
		return
	}
	c.faults = w.faults("edge", v.ID)
	c.prefetcher = c.addPrefetcher()
	if c.reports() {
		c.edges.TopBitrate = v.video.Bitrate(v.video.TopFor(v.Screen(w.spec)))
	}
	if w.spec.Edge.Serve == "cached" {
		c.edges.Preferred = w.spec.Preferred(&v.Member, v.video)
	}
}

// reports says whether the edge has a use for what a player would tell it.
func (c *connection) reports() bool {
	return c.prefetcher != nil || c.viewer.world.edges[0].Steering != nil
}

func (c *connection) addPrefetcher() prefetch.Prefetcher {
	w, video := c.viewer.world, c.viewer.video
	name := algorithm{"prefetcher", w.spec.Edge.Prefetch.Name}
	w.runningAlgorithm = name
	prefetcher := w.spec.Edge.Prefetch.Value.New(video)
	w.runningAlgorithm = algorithm{}
	if prefetcher != nil {
		c.edges.Prefetcher = &checkedPrefetcher{prefetcher, name, w, video}
	}
	return prefetcher
}

// Attach implements edge.Route.
func (c *connection) Attach() (*edge.Edge, net.Carrier) {
	access := &c.viewer.access
	e := access.attach()
	c.entry.Attach(access.medium)
	return e, access.transport
}

// Send implements origin.Transport.
func (c *connection) Send(request origin.Request, handler origin.Handler) origin.Call {
	c.viewer.access.handOver()
	c.faults.Apply(&request, c.viewer.world.clock.Now())
	call := c.edges.Send(request, handler)
	c.observe(&request)
	c.viewer.access.logCapacity()
	return call
}

// SendAll implements origin.Batcher.
func (c *connection) SendAll(requests []origin.Request, concurrent bool, handler origin.Handler) []origin.Call {
	calls := c.edges.SendAll(requests, concurrent, handler)
	for i := range requests {
		c.observe(&requests[i])
	}
	c.viewer.access.logCapacity()
	return calls
}

// observe tells the coordinator of a request for video. For the metrics, it records how far the
// bitrate is from the other clients' mean, and whether the cell or link is overloaded.
func (c *connection) observe(request *origin.Request) {
	v := c.viewer
	if request.Body > 0 || request.Segment.Video != v.video.ID {
		return
	}
	bitrate := v.video.Bitrate(v.video.Rung(request.Segment.Index, request.Segment.Level))
	c.entry.SetBitrate(bitrate)
	if others := c.entry.Others(); others > 0 {
		v.observed.Gaps += max(bitrate-others, others-bitrate)
		v.observed.Compared++
	}
	if v.access.medium.Overloaded() {
		v.observed.Overloaded++
	}
}

// Close implements client.Connection.
func (c *connection) Close() {
	c.edges.Close()
	c.entry.Leave()
}

// networkView is the abr.Network of a connection.
type networkView struct{ *connection }

// Cached implements abr.Network.
func (n networkView) Cached(index, level int) bool {
	e, _ := n.Attach()
	return e.Has(origin.Segment{Video: n.viewer.video.ID, Index: index, Level: level})
}

// View implements abr.Network.
func (n networkView) View() abr.View {
	n.Attach()
	share, fits := n.entry.Available()
	return abr.View{Share: share, Fits: fits, Others: n.entry.Others()}
}
