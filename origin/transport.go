package origin

import (
	"time"

	"dashemu/net"
)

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
	// Head is what is known of the answer from Began on: its Segment, Size, Status, MaxBitrate and Written.
	Head() *Response
	// Received is how much of the answer has arrived. Asking changes nothing.
	Received() Size
	// Reaches is when a size will have arrived, or when to ask again. It is engine.Never if there is no telling.
	Reaches(size Size) time.Duration
	// Flow carries the answer. From Began on it may be another flow's Source, which passes its bits on as they come.
	Flow() *net.Flow
	// Cancel drops the request, and returns how much had arrived. The handler hears no more.
	Cancel() Size
}

// A Batcher is a Transport that takes many requests in one round trip.
type Batcher interface {
	// SendAll returns a call for each request. The answers are sent in order or,
	// if concurrent, each as soon as it is ready.
	SendAll(requests []Request, concurrent bool, handler Handler) []Call
}

// A Request asks for a segment.
type Request struct {
	Segment Segment
	Report
	// Body, if set, is the size of a file that is no segment, such as a manifest. The edge counts it as no
	// request, and answers with so much at once, unless it is a Refresh. Segment is ignored.
	Body    Size
	Refresh *Refresh
	// Part, if set, asks for only so much of the segment, as an HTTP range does. A cache answers
	// it from a whole copy, and otherwise passes it on and does not keep the answer.
	Part Size
	// Pipelined marks a request that was sent along with an earlier one, and so pays no latency.
	Pipelined bool
	// Status, if set, is the error with which a Fault answers, and HeldUntil is when one that hangs lets go.
	Status    int
	HeldUntil time.Duration
}

// A Refresh asks for a live manifest, which the origin writes anew for each request. It must not change while the call is open.
type Refresh struct {
	// Video and Level say which manifest. An MPD has AnyLevel.
	Video, Level int
	// After, if set, is the earliest time at which it may be written, as for a blocking reload of low-latency HLS.
	After time.Duration
	// MaxAge is for how long after it was written a cache may answer with a copy.
	MaxAge time.Duration
}

// A Report is what a player tells the edge with a request, as the keys mtp, bl and tb of CMCD (CTA-5004) do.
type Report struct {
	Throughput Rate          // of its recent downloads, or 0
	Buffer     time.Duration // the media ahead of the playhead, if HasBuffer
	HasBuffer  bool
	TopBitrate Rate // the highest that its screen can use, or 0
}

// Outcome says where a request was answered from.
type Outcome uint8

// The outcomes of a request.
const (
	Miss    Outcome = iota // it began a fetch from the origin
	Hit                    // the cache held the segment
	LateHit                // it was coalesced with a fetch in flight, which is also called a delayed hit
)

func (o Outcome) String() string { return [...]string{"miss", "hit", "late-hit"}[o] }

// A Response reports an answer that has arrived whole.
type Response struct {
	Segment Segment
	Size    Size
	Outcome Outcome
	// Status is that of an HTTP error, whose answer has no media, or else 0.
	Status int
	// MaxBitrate is the highest bitrate that the edge advises, as a CMSD header does, or 0.
	MaxBitrate Rate
	FirstByte  time.Duration // when the transfer to the client began
	Idle       time.Duration // for which the client then had all that a live encoder had made of it
	HeldUntil  time.Duration // by a server that hangs, or 0
	Written    time.Duration // when the origin wrote the answer to a Refresh
	// FetchBegan and FetchEnded are when it crossed the backhaul, if it did.
	FetchBegan, FetchEnded time.Duration
}
