package origin

import "dashemu/net"

// A Transport answers requests, as net/http's RoundTripper does. A client's
// connection to the edges is one, and an edge fetches what it lacks through another.
type Transport interface {
	// Send makes a request. Any number may be open at once. The handler is
	// called from later events, never from Send.
	Send(request Request, handler Handler) Call
}

// A Handler hears how a request goes.
type Handler interface {
	// Began says that the first bit is on its way. It must neither send nor cancel.
	Began(call Call)
	// Done says that the last bit has arrived.
	Done(call Call, response Response)
}

// A Call is a request that is open. Transports reuse their calls, so one must
// not be used once it has been cancelled or its handler's Done has returned.
type Call interface {
	// Received is how much of the answer has arrived. Asking changes nothing.
	Received() Size
	// Cancel drops the request, and returns how much had arrived. The handler hears no more.
	Cancel() Size
}

// A Relayable is a Call whose bits can be passed on as they arrive.
type Relayable interface {
	// Flow carries the answer. From Began on, it may be another flow's Source.
	Flow() *net.Flow
}

// A Batcher is a Transport that takes many requests in one round trip.
type Batcher interface {
	// SendAll returns a call for each request. The answers are sent in order or,
	// if concurrent, each as soon as it is ready.
	SendAll(requests []Request, concurrent bool, handler Handler) []Call
}

// An Advised is a Call whose answer may carry the edge's advice, as a CMSD header does.
type Advised interface {
	// MaxBitrate is the highest bitrate that the client should ask for, or 0 without advice.
	// It is known from Began on.
	MaxBitrate() Rate
}
