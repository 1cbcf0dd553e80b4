package origin

import (
	"cmp"
	"time"

	"dashemu/engine"
	"dashemu/internal/container"
	"dashemu/net"
)

// A Server holds every segment, and sends them over a backhaul. It is a Transport.
type Server struct {
	Clock   *engine.Clock
	Catalog *Catalog
	// Backhaul is a link, or connections over one.
	Backhaul net.Carrier
	// Faults, if set, make some requests fail or hang.
	Faults *Faults

	idle container.FreeList[serverCall]
}

// Send implements Transport.
func (s *Server) Send(request Request, handler Handler) Call {
	c, fresh := s.idle.Get()
	if fresh {
		c.server, c.flow.Done, c.latency = s, c.done, s.Clock.NewTimer(c.begin)
	}
	s.Faults.Apply(&request, s.Clock.Now())
	c.handler = handler
	c.flow.Size = cmp.Or(request.Part, s.Catalog.Size(request.Segment))
	if request.Status != 0 {
		c.flow.Size = ErrorSize
	}
	c.response = Response{Segment: request.Segment, Size: c.flow.Size, Status: request.Status, HeldUntil: request.HeldUntil}
	var wait time.Duration
	if !request.Pipelined {
		wait = s.Backhaul.Connect(&c.flow)
	}
	c.latency.At(max(s.Clock.Now()+wait, request.HeldUntil))
	return c
}

// A serverCall is one request to the server. They are reused, so that a request allocates nothing.
type serverCall struct {
	server   *Server
	latency  engine.Timer
	flow     net.Flow
	handler  Handler
	response Response
}

func (c *serverCall) begin() {
	c.response.FirstByte = c.server.Clock.Now()
	c.server.Backhaul.Start(&c.flow)
	c.handler.Began(c)
}

func (c *serverCall) done() {
	c.handler.Done(c, c.response)
	c.server.idle.Put(c)
}

func (c *serverCall) Head() *Response { return &c.response }

func (c *serverCall) Flow() *net.Flow { return &c.flow }

func (c *serverCall) Received() Size { return c.server.Backhaul.Delivered(&c.flow) }

func (c *serverCall) Reaches(size Size) time.Duration {
	return c.server.Backhaul.Reaches(&c.flow, size)
}

func (c *serverCall) Cancel() Size {
	c.latency.Cancel()
	received := c.server.Backhaul.Cancel(&c.flow)
	c.server.idle.Put(c)
	return received
}
