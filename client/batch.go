package client

import (
	"slices"
	"time"

	"dashemu/origin"
)

// A batch asks for the whole video at once. It is the origin.Handler of all those requests.
type batch struct {
	track    *videoTrack
	requests []origin.Request
	calls    []origin.Call // by segment; nil once it has arrived
	sent     time.Duration
	early    map[int]earlyArrival // segments that have overtaken others
}

type earlyArrival struct {
	response origin.Response
	at       time.Duration
}

func (b *batch) start() {
	t := b.track
	b.requests = make([]origin.Request, t.video.Segments())
	for index := range b.requests {
		b.requests[index].Segment = origin.Segment{Video: t.video.ID, Index: index, Level: t.choose(index)}
	}
	b.early = map[int]earlyArrival{}
	b.send()
}

// send makes the batch's requests once the player has every initialization segment that they need.
func (b *batch) send() {
	p := b.track.player
	for _, request := range b.requests {
		if b.track.sendInitIfMissing(request.Segment.Level) {
			return
		}
	}
	b.sent = p.clock.Now()
	p.requestOpened()
	b.calls = p.connection.(origin.Batcher).SendAll(b.requests, p.config.Requests == Concurrent, b)
}

// Began implements origin.Handler.
func (*batch) Began(origin.Call) {}

// Done implements origin.Handler.
func (b *batch) Done(_ origin.Call, response origin.Response) {
	t := b.track
	p := t.player
	now := p.update()
	p.waitingSince = now
	p.session.Received += response.Size
	b.calls[response.Segment.Index] = nil
	b.early[response.Segment.Index] = earlyArrival{response, now}
	grew := b.addInOrder()
	switch {
	case t.complete():
		p.requestClosed()
		t.finish()
	case grew:
		p.bufferGrew()
	}
}

// addInOrder moves to the buffer the segments that wait for no earlier one, and reports whether there were any.
func (b *batch) addInOrder() (grew bool) {
	for {
		next, ok := b.early[b.track.next()]
		if !ok {
			return grew
		}
		delete(b.early, b.track.next())
		b.track.addToBuffer(&next.response, b.sent, next.at)
		b.log(&next.response, Kept, next.at, next.response.Size)
		grew = true
	}
}

// stop cancels what is open, from the last on, so that no answer begins in another's place.
func (b *batch) stop() {
	t := b.track
	p := t.player
	if b.calls == nil || t.complete() {
		return
	}
	p.requestClosed()
	received := make([]origin.Size, len(b.calls))
	for index, call := range slices.Backward(b.calls) {
		if call != nil {
			received[index] = call.Cancel()
			p.session.Received += received[index]
		}
	}
	for index := t.next(); index < len(b.calls) && p.config.Detailed; index++ {
		if early, ok := b.early[index]; ok {
			b.log(&early.response, Unfinished, early.at, early.response.Size)
			continue
		}
		segment := b.requests[index].Segment
		response := origin.Response{Segment: segment, Size: t.video.Size(index, segment.Level)}
		b.log(&response, Unfinished, p.clock.Now(), received[index])
	}
}

func (b *batch) log(response *origin.Response, result Result, ended time.Duration, received origin.Size) {
	if p := b.track.player; p.config.Detailed {
		p.logAttempt(Attempt{Response: *response, Result: result, Requested: b.sent, Ended: ended, Received: received})
	}
}
