package client

import (
	"dashemu/engine"
	"dashemu/internal/hint"
	"dashemu/origin"
)

// Expect does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Player) Expect(*hint.List) bool { return false }

// A Server answers a player's requests, one at a time.
//
// Deprecated: Use Connection. A Server cannot tell progress or cancel, so it
// serves neither audio nor a player that abandons.
type Server interface {
	// Fetch asks for a segment, and calls done from a later event.
	Fetch(request origin.Request, done func(origin.Response))
	// FetchAll asks for many at once. They arrive in order unless concurrent.
	FetchAll(requests []origin.Request, concurrent bool, done func(origin.Response))
	// Close drops whatever is still open, and says that no more will follow.
	Close()
}

// Start is Play with a Server.
//
// Deprecated: Use Play.
func (p *Player) Start(clock *engine.Clock, server Server, config Config, ended func()) {
	p.Play(clock, serverConnection{server}, config, ended)
}

type serverConnection struct{ Server }

func (c serverConnection) Send(request origin.Request, handler origin.Handler) origin.Call {
	c.Fetch(request, func(response origin.Response) { handler.Done(serverCall{}, response) })
	return serverCall{}
}

func (c serverConnection) SendAll(requests []origin.Request, concurrent bool, handler origin.Handler) []origin.Call {
	c.FetchAll(requests, concurrent, func(response origin.Response) { handler.Done(serverCall{}, response) })
	calls := make([]origin.Call, len(requests))
	for i := range calls {
		calls[i] = serverCall{}
	}
	return calls
}

// A serverCall is dropped only by the server's Close.
type serverCall struct{}

func (serverCall) Received() origin.Size { return 0 }
func (serverCall) Cancel() origin.Size   { return 0 }
