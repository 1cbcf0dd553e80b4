package world

import (
	"time"

	"dashemu/client"
	"dashemu/origin"
)

// A Visitor is a client whose requests come from outside, such as from a real
// player over HTTP. It loads the network like any other, and leaves no session in the record.
type Visitor struct {
	client.Connection
	viewer  viewer
	arrival time.Duration
}

// Join adds a visitor now, as one more client of the first group. The world must be Endless.
func (w *World) Join(video *origin.Video) (_ *Visitor, err error) {
	defer w.panicToError(&err)
	visitor := &Visitor{arrival: w.clock.Now()}
	v := &visitor.viewer
	v.build(w, len(w.viewers)+w.visitors, 0, w.spec.Clients.Groups[0].Count+w.visitors, visitor.arrival)
	w.visitors++
	v.connect(video)
	visitor.Connection = &v.connection
	return visitor, nil
}

// Capacity is the rate that the visitor could have now on its access, with no other client.
func (v *Visitor) Capacity() origin.Rate {
	access := &v.viewer.access
	access.attach()
	return access.carrier.Capacity()
}

// Leave drops the visitor's open requests.
func (v *Visitor) Leave() {
	v.Close()
	v.viewer.access.close(v.arrival, &v.viewer.observed)
}
