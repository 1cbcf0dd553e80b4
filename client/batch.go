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
}

func (b *batch) start() {
	t := b.track
	b.requests = make([]origin.Request, t.media.Segments())
	for index := range b.requests {
		b.requests[index].Segment = origin.Segment{Video: t.media.ID, Index: index, Level: t.choose(index)}
	}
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
	p.record.Opened(b.sent)
	b.calls = p.connection.(origin.Batcher).SendAll(b.requests, p.config.Requests == Concurrent, b)
}

// Began implements origin.Handler.
func (*batch) Began(origin.Call) {}

// Done implements origin.Handler. A segment that has overtaken others cannot be played before they arrive.
func (b *batch) Done(_ origin.Call, response origin.Response) {
	t := b.track
	p := t.player
	p.stallIfDry()
	b.calls[response.Segment.Index] = nil
	for !t.complete() && b.calls[t.next] == nil {
		t.next++
	}
	b.record(response, Kept, response.Size)
	p.bufferGrew()
	if t.complete() {
		p.record.Closed(p.clock.Now())
		p.closeIfComplete()
	}
}

func (b *batch) received() (size origin.Size) {
	for _, call := range b.calls {
		if call != nil {
			size += call.Received()
		}
	}
	return size
}

// stop cancels what is open, from the last on, so that no answer begins in another's place.
func (b *batch) stop() {
	t := b.track
	if b.calls == nil || t.complete() {
		return
	}
	t.player.record.Closed(t.player.clock.Now())
	for index, call := range slices.Backward(b.calls) {
		if segment := b.requests[index].Segment; call != nil {
			b.record(origin.Response{Segment: segment, Size: t.media.Size(index, segment.Level)}, Unfinished, call.Cancel())
		}
	}
}

func (b *batch) record(response origin.Response, result Result, received origin.Size) {
	p := b.track.player
	p.record.Add(&Attempt{
		Response: response, Result: result, Requested: b.sent, Ended: p.clock.Now(), Received: received, Buffer: p.buffer(),
	})
}
