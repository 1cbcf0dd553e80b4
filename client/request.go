package client

import (
	"time"

	"dashemu/origin"
)

// A request is a track's slot for its one open request. It keeps the session's
// accounts, and is the origin.Handler.
type request struct {
	player  *Player
	owner   requester
	call    origin.Call // nil unless it is open
	track   Track
	media   *origin.Video  // whose segment it is for
	segment origin.Segment // as asked for, and from Began on as served
	sent    time.Duration
	// firstByte is when the answer began, if it has.
	firstByte time.Duration
	begun     bool
	response  origin.Response // of the last one that arrived
}

// A requester is a track, which hears how its request goes.
type requester interface {
	began()
	arrived(response *origin.Response)
}

// A substituter is a call that may be answered with another level than the one asked for.
type substituter interface {
	Segment() origin.Segment
}

func (r *request) send(track Track, media *origin.Video, index, level int, throughput origin.Rate) {
	p := r.player
	r.track = track
	r.media = media
	r.segment = origin.Segment{Video: media.ID, Index: index, Level: level}
	r.sent = p.clock.Now()
	r.begun = false
	p.requestOpened()
	r.call = p.connection.Send(origin.Request{Segment: r.segment, Throughput: throughput}, r)
}

// Began implements origin.Handler.
func (r *request) Began(call origin.Call) {
	if advised, ok := call.(origin.Advised); ok && r.track == VideoTrack {
		r.player.video.maxBitrate = advised.MaxBitrate()
	}
	if served, ok := call.(substituter); ok {
		r.segment = served.Segment()
	}
	r.firstByte = r.player.clock.Now()
	r.begun = true
	r.owner.began()
}

// Done implements origin.Handler.
func (r *request) Done(_ origin.Call, response origin.Response) {
	p := r.player
	r.call = nil
	p.waitingSince = p.update()
	p.requestClosed()
	p.session.Received += response.Size
	r.response = response
	r.owner.arrived(&r.response)
}

// cancel gives the request up, if it is open.
func (r *request) cancel(why Result) {
	if r.call == nil {
		return
	}
	p := r.player
	received := r.call.Cancel()
	r.call = nil
	p.requestClosed()
	p.session.Received += received
	if !p.config.Detailed {
		return
	}
	response := origin.Response{Segment: r.segment, Size: r.size()}
	if r.begun {
		response.FirstByte = r.firstByte
	}
	r.logReceived(&response, why, received)
}

func (r *request) size() origin.Size { return r.media.Size(r.segment.Index, r.segment.Level) }

// log records a request that has arrived, once the buffer shows it.
func (r *request) log(response *origin.Response, result Result) {
	if r.player.config.Detailed {
		r.logReceived(response, result, response.Size)
	}
}

func (r *request) logReceived(response *origin.Response, result Result, received origin.Size) {
	r.player.logAttempt(Attempt{
		Response: *response, Track: r.track, Result: result,
		Requested: r.sent, Ended: r.player.clock.Now(), Received: received,
	})
}

func (p *Player) logAttempt(a Attempt) {
	a.Buffer = p.playback.buffer()
	p.session.Attempts = append(p.session.Attempts, a)
}
