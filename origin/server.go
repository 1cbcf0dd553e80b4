package origin

import (
	"dashemu/engine"
	"dashemu/internal/container"
	"dashemu/net"
)

// A Server holds every segment, and sends them over a backhaul. It is a Transport.
type Server struct {
	Clock    *engine.Clock
	Catalog  *Catalog
	Backhaul *net.Link
	// Carrier, if set, stands in for Backhaul. It is how TCP runs over the link.
	Carrier net.Carrier

	idle container.FreeList[serverCall]
}

// Send implements Transport. The call is Relayable.
func (s *Server) Send(request Request, handler Handler) Call {
	call, fresh := s.idle.Get()
	if fresh {
		call.transfer.Open(s, call.began, call.done)
	}
	call.handler = handler
	call.response = Response{Segment: request.Segment}
	call.transfer.Fetch(request.Segment, request.Pipelined)
	if request.Part > 0 {
		call.transfer.Flow.Size = request.Part
	}
	return call
}

func (s *Server) carrier() net.Carrier {
	if s.Carrier != nil {
		return s.Carrier
	}
	return s.Backhaul
}

type serverCall struct {
	transfer Transfer
	handler  Handler
	response Response
}

func (c *serverCall) began() {
	c.response.FirstByte = c.transfer.server.Clock.Now()
	c.handler.Began(c)
}

func (c *serverCall) done() {
	c.response.Size = c.transfer.Flow.Size
	c.handler.Done(c, c.response)
	c.recycle()
}

func (c *serverCall) recycle() {
	c.transfer.server.idle.Put(c)
}

// Flow implements Relayable.
func (c *serverCall) Flow() *net.Flow { return &c.transfer.Flow }

// Received implements Call.
func (c *serverCall) Received() Size {
	if meter, ok := c.transfer.server.carrier().(net.Meter); ok {
		return meter.Delivered(c.Flow())
	}
	return 0
}

// Cancel implements Call.
func (c *serverCall) Cancel() Size {
	received := c.transfer.Cancel()
	c.recycle()
	return received
}
