package edge

import (
	"dashemu/internal/hint"
	"dashemu/origin"
)

// Expect does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Edge) Expect(origin.Segment, int, *hint.List) {}

// Fetch asks for a segment, and calls done when it has arrived.
//
// Deprecated: Use Send, which can also tell progress and be cancelled.
func (c *Connection) Fetch(request origin.Request, done func(origin.Response)) {
	c.Send(request, callback(done))
}

// FetchAll asks for segments at once, and calls done for each.
//
// Deprecated: Use SendAll.
func (c *Connection) FetchAll(requests []origin.Request, concurrent bool, done func(origin.Response)) {
	c.SendAll(requests, concurrent, callback(done))
}

// A callback is an origin.Handler that hears only of the end.
type callback func(origin.Response)

func (callback) Began(origin.Call) {}

func (done callback) Done(_ origin.Call, response origin.Response) { done(response) }
