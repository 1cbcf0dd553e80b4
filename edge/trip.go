package edge

import (
	"time"

	"dashemu/origin"
)

// A Trip is what happened to one request on each hop between the client and the server that had the answer.
type Trip struct {
	origin.Response
	IsBody     bool // it was for a file that is no segment
	IsPrefetch bool // the edge asked on the client's behalf, so the first leg is empty
	Whole      bool // all of the answer arrived, and it was no error

	legs [mostLegs]Leg
	hops int
}

// A request crosses at most the access, the backhaul and a parent's uplink.
const mostLegs = 3

// Legs starts with the client's own. A hit has no other.
func (t *Trip) Legs() []Leg { return t.legs[:t.hops] }

// A Leg is one hop of a Trip. One that never began has its FirstByte at its end.
type Leg struct {
	Requested, FirstByte, Ended time.Duration
	HeldUntil                   time.Duration // by a server that hangs, or 0
	Idle                        time.Duration // between chunks, for a live encoder
	Received                    origin.Size
	// Relayed is what it had received when the leg behind it ended.
	Relayed origin.Size
}

// Busy is the share of its transfer in which it did not wait for an encoder.
func (l *Leg) Busy() float64 { return max(0, 1-float64(l.Idle)/float64(max(1, l.Ended-l.FirstByte))) }

// A TripLog is offered each of a connection's requests as it ends. It returns where
// to write the trip, or nil if it has no use for it.
type TripLog interface {
	// Next is told whether the request brought a whole segment of the client's video.
	Next(broughtVideo bool) *Trip
	NextPrefetch() *Trip
}

// OpenTrips returns the requests that are open, as if they ended now.
func (c *Connection) OpenTrips() (trips []Trip) {
	open := c.singles
	for _, b := range c.batches {
		open = append(open[:len(open):len(open)], b.deliveries...)
	}
	for _, d := range open {
		if d.state != closed {
			trips = append(trips, d.trip(d.Received()))
		}
	}
	return trips
}

// logTrip follows the end of a delivery.
func (d *delivery) logTrip(delivered origin.Size) {
	if t := d.connection.Trips.Next(delivered == d.response.Size && d.isOfVideo()); t != nil {
		*t = d.trip(delivered)
	}
}

func (d *delivery) trip(delivered origin.Size) Trip {
	t := Trip{Response: d.response, IsBody: d.isBody && d.response.Segment == origin.Segment{}}
	t.Whole = delivered == t.Size && t.Status == 0
	t.hops = d.writeLegs(t.legs[:], delivered)
	if video := d.connection.Video; video != nil { // whose audio has as many parts to a segment
		t.Segment.Index, _ = video.Whole(t.Segment)
	}
	return t
}

// writeLegs writes the delivery's own leg and those behind it, and returns their number.
func (d *delivery) writeLegs(legs []Leg, delivered origin.Size) int {
	now := d.edge.clock.Now()
	legs[0] = Leg{d.requestedAt, now, now, d.response.HeldUntil, d.flow.Idle, delivered, d.relayed}
	if d.state >= sending {
		legs[0].FirstByte = d.response.FirstByte
	}
	if d.fetch == nil {
		return 1 + copy(legs[1:], d.behind[:d.hopsBehind])
	}
	legs[0].Relayed = delivered
	return 1 + d.fetch.writeLegs(legs[1:], d.fetch.call.Received())
}

// noteFetch keeps the legs of the delivery's fetch, which has just ended.
func (d *delivery) noteFetch(size origin.Size) {
	d.hopsBehind, d.relayed = d.fetch.writeLegs(d.behind[:], size), d.Received()
}

func (f *fetch) writeLegs(legs []Leg, received origin.Size) int {
	if len(legs) == 0 {
		return 0
	}
	if parent, ok := f.call.(*delivery); ok {
		return parent.writeLegs(legs, received)
	}
	now := f.edge.clock.Now()
	legs[0] = Leg{Requested: f.sent, FirstByte: now, Ended: now, HeldUntil: f.call.Head().HeldUntil, Received: received}
	if f.began {
		legs[0].FirstByte, legs[0].Idle = f.firstBit, f.call.Flow().Idle
	}
	return 1
}

// logPrefetch follows the last bit of a prefetch, or comes just before it is cancelled.
func (f *fetch) logPrefetch(received origin.Size) {
	if !f.prefetch || f.initiator.Trips == nil {
		return
	}
	if t := f.initiator.Trips.NextPrefetch(); t != nil {
		*t = Trip{Response: *f.call.Head(), IsPrefetch: true}
		t.Whole = received == t.Size && t.Status == 0
		t.legs[0] = Leg{Requested: f.sent, FirstByte: f.sent, Ended: f.sent}
		t.hops = 1 + f.writeLegs(t.legs[1:], received)
	}
}
