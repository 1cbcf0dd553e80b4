package edge

import (
	"dashemu/edge/steering"
	"dashemu/origin"
)

// advise asks the edge's advisor what an answer should tell the client.
func (d *delivery) advise() {
	d.advice = 0
	if !d.isOfVideo() {
		return
	}
	segment := d.response.Segment
	video := d.edge.Catalog.Video(segment.Video)
	request := steering.Request{Client: d.connection.client, Video: video, Segment: segment, Outcome: d.response.Outcome}
	d.advice = d.edge.Steering.Advise(request)
	if top := video.Bitrate(video.Top()); d.advice == 0 || d.advice > top {
		d.advice = top // a player keeps the last limit until it is given another
	}
}

// MaxBitrate implements origin.Advised.
func (d *delivery) MaxBitrate() origin.Rate { return d.advice }

// report tells the edge's advisor of a fetch that has ended.
func (f *fetch) report(received origin.Size) {
	firstByte := max(f.firstBit, f.sent)
	f.edge.Steering.Fetched(steering.Fetch{Segment: f.segment, Received: received, Requested: f.sent, FirstByte: firstByte})
}
