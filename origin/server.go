package origin

import (
	"dashemu/engine"
	"dashemu/net"
)

// A Server holds every segment, and sends them over a backhaul.
type Server struct {
	Clock    *engine.Clock
	Catalog  *Catalog
	Backhaul *net.Link
}

// A Transfer is a slot for one fetch from the server at a time.
type Transfer struct {
	// Flow carries the segment, and may feed other flows once it has begun.
	Flow net.Flow

	server       *Server
	latency      engine.Timer
	begin, began func()
}

// Open readies a transfer where it lies. It must not be copied after that. It calls
// began when a fetch's first bit is on its way, and done when its last has arrived.
func (t *Transfer) Open(s *Server, began, done func()) {
	*t = Transfer{server: s, Flow: net.Flow{Done: done}, began: began}
	t.begin = func() {
		t.server.Backhaul.Start(&t.Flow)
		t.began()
	}
	t.latency = s.Clock.NewTimer(t.begin)
}

// Fetch asks for a segment. A pipelined request was sent along with an earlier
// one, and so pays no latency.
func (t *Transfer) Fetch(segment Segment, pipelined bool) {
	t.Flow.Size = t.server.Catalog.Size(segment)
	if pipelined {
		t.latency.After(0)
	} else {
		t.latency.After(t.server.Backhaul.Latency())
	}
}

// Cancel drops the fetch, and returns how much of it had arrived.
func (t *Transfer) Cancel() Size {
	t.latency.Cancel()
	return t.server.Backhaul.Cancel(&t.Flow)
}
