package edge

import (
	"time"

	"dashemu/edge/steering"
	"dashemu/origin"
)

// Advice is the highest bitrate that the answer to a request for Video's manifest would advise now, or 0.
// It is for a player that does not fetch the manifest.
func (c *Connection) Advice() origin.Rate {
	e, _ := c.route.Attach()
	return c.manifestAdvice(e)
}

func (c *Connection) manifestAdvice(e *Edge) origin.Rate {
	if e.Steering == nil || c.Video == nil {
		return 0
	}
	report := origin.Report{TopBitrate: c.TopBitrate}
	return e.Steering.Advise(steering.Request{Client: c.client, Video: c.Video, Manifest: true, Report: report})
}

// advise asks the edge's advisor what an answer should tell the client.
func (d *delivery) advise() {
	switch {
	case d.response.Status != 0:
	case d.isBody:
		d.response.MaxBitrate = d.connection.manifestAdvice(d.edge)
	case d.connection.watches(d.response.Segment): // whole, or a range of it
		d.response.MaxBitrate = d.segmentAdvice()
	}
}

func (d *delivery) segmentAdvice() origin.Rate {
	segment := d.response.Segment
	video := d.edge.Catalog.Video(segment.Video)
	request := steering.Request{
		Client: d.connection.client, Video: video, Segment: segment, Outcome: d.response.Outcome, Report: d.reported,
	}
	if advice := d.edge.Steering.Advise(request); advice > 0 {
		return advice
	}
	return video.Bitrate(video.Top()) // a player keeps the last limit until it is given another
}

// report tells the edge's advisor of a delivery that has ended.
func (d *delivery) report(received origin.Size) {
	if d.state == sending && d.isOfVideo() {
		d.edge.Steering.Delivered(steering.Delivery{
			Client: d.connection.client, Outcome: d.response.Outcome, Received: received, FirstByte: d.response.FirstByte,
		})
	}
}

// report tells the edge's advisor of a fetch that has ended.
func (f *fetch) report(received origin.Size) {
	now := f.edge.clock.Now()
	ended := steering.Fetch{Segment: f.segment, Received: received, Requested: f.sent, FirstByte: max(f.firstBit, f.sent)}
	if f.began {
		ended.Share = f.edge.arriving.add(-1, now) - f.shareBefore
	}
	if !f.failed {
		f.edge.Steering.Fetched(ended)
	}
}

// A timeShare divides time equally among the fetches that are arriving.
type timeShare struct {
	fetches       int
	each, updated time.Duration
}

// add changes the number of fetches. It returns the share of one that had been arriving all along.
func (t *timeShare) add(fetches int, now time.Duration) time.Duration {
	if t.fetches > 0 {
		t.each += (now - t.updated) / time.Duration(t.fetches)
	}
	t.fetches += fetches
	t.updated = now
	return t.each
}
