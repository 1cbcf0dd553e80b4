package origin

import (
	"dashemu/engine"
	"dashemu/net"
)

// A Transfer is a slot for one fetch from the server at a time. Server.Send
// keeps as many of them as it needs.
type Transfer struct {
	// Flow carries the segment, and may be the Source of other flows once it has begun.
	Flow net.Flow

	server  *Server
	latency engine.Timer
	began   func()
}

// Open initializes a transfer in place. It must not be copied after that. It calls
// began when a fetch's first bit is on its way, and done when its last has arrived.
func (t *Transfer) Open(s *Server, began, done func()) {
	*t = Transfer{server: s, Flow: net.Flow{Done: done}, began: began}
	t.latency = s.Clock.NewTimer(t.begin)
}

// Fetch asks for a segment. A pipelined request was sent along with an earlier
// one, and so pays no latency.
func (t *Transfer) Fetch(segment Segment, pipelined bool) {
	t.Flow.Size = t.server.Catalog.Size(segment)
	if pipelined {
		t.latency.After(0)
	} else {
		t.latency.After(net.Connect(t.server.carrier(), &t.Flow))
	}
}

func (t *Transfer) begin() {
	t.server.carrier().Start(&t.Flow)
	t.began()
}

// Cancel drops the fetch, and returns how much of it had arrived.
func (t *Transfer) Cancel() Size {
	t.latency.Cancel()
	return t.server.carrier().Cancel(&t.Flow)
}
