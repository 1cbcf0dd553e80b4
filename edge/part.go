package edge

import "dashemu/origin"

// lookUpPart makes a part of a segment available: at once from a whole copy, or else by asking upstream for that part.
func (e *Edge) lookUpPart(d *delivery) {
	segment, size := d.response.Segment, d.response.Size
	if e.Cache != nil && e.Cache.Request(d.connection.client, segment) {
		e.creditPrefetch(segment, true)
		d.response.Outcome = origin.Hit
		d.becomeReady()
		return
	}
	d.response.Outcome = origin.Miss
	if e.Upstream == nil {
		d.connection.totals.Origin += size
		d.becomeReady()
		return
	}
	e.startFetch(origin.Request{Segment: segment, Part: size}, d.connection).attach(d)
}
