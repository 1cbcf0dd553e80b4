package origin

import "time"

// A Request asks for a segment.
type Request struct {
	Segment Segment
	// Throughput is what the client reports of its recent downloads, or 0.
	Throughput Rate
	// Body, if set, is the size of a file that is no segment, such as a manifest. The
	// edge answers with so much at once, and counts it as no request. Segment is ignored.
	Body Size
	// Part, if set, asks for only so much of the segment, as an HTTP range does. A cache answers
	// it from a whole copy, and otherwise passes it on and does not keep the answer.
	Part Size
	// Pipelined marks a request that was sent along with an earlier one, and so pays no latency.
	Pipelined bool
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

// A Response reports a segment that has arrived whole.
type Response struct {
	Segment   Segment
	Size      Size
	Outcome   Outcome
	FirstByte time.Duration // when the transfer to the client began
	// FetchBegan and FetchEnded are when it crossed the backhaul, if it did.
	FetchBegan, FetchEnded time.Duration
}
