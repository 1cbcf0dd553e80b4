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
	// Live says that videos may be live. A request for what does not exist yet then waits for it.
	Live bool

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
	c.flow.Size = cmp.Or(request.Body, request.Part, s.Catalog.Size(request.Segment))
	if request.Status != 0 {
		c.flow.Size = ErrorSize
	}
	c.response = Response{Segment: request.Segment, Size: c.flow.Size, Status: request.Status, HeldUntil: request.HeldUntil}
	var wait time.Duration
	if !request.Pipelined {
		wait = s.Backhaul.Connect(&c.flow)
	}
	c.latency.At(max(s.Clock.Now()+wait, request.HeldUntil, c.awaitEncoder(request.Refresh)))
	return c
}

// A serverCall is one request to the server. They are reused, so that a request allocates nothing.
type serverCall struct {
	server   *Server
	latency  engine.Timer
	flow     net.Flow
	handler  Handler
	response Response
	encoder  *encoder // nil until it is first needed
}

// awaitEncoder returns when the answer's first bit exists, and has the rest follow as it is encoded.
func (c *serverCall) awaitEncoder(refresh *Refresh) time.Duration {
	s, segment := c.server, c.response.Segment
	c.flow.Source, c.flow.Idle = nil, 0
	if !s.Live || c.response.Status != 0 {
		return 0
	}
	if refresh != nil {
		return refresh.After
	}
	video := s.Catalog.Video(segment.Video)
	if video.Live == nil {
		return 0
	}
	if index, part := video.Whole(segment); part > 0 {
		return video.Published(index, video.PartChunks(index, part))
	}
	if video.IsChunked() {
		if c.encoder == nil {
			c.encoder = &encoder{clock: s.Clock, carrier: s.Backhaul, flow: &c.flow}
			c.encoder.next = s.Clock.NewTimer(c.encoder.publish)
		}
		c.encoder.video, c.encoder.index, c.encoder.chunks = video, segment.Index, 0
		c.flow.Source = c.encoder
	}
	return video.Published(segment.Index, 1)
}

func (c *serverCall) begin() {
	c.response.FirstByte = c.server.Clock.Now()
	c.response.Written = c.response.FirstByte
	if c.flow.Source != nil {
		c.encoder.advance()
	}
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
	if c.encoder != nil {
		c.encoder.next.Cancel()
	}
	received := c.server.Backhaul.Cancel(&c.flow)
	c.server.idle.Put(c)
	return received
}
