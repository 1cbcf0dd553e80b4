package serve

import (
	"sync/atomic"

	"dashemu/internal/units"
	"dashemu/origin"
	"dashemu/origin/media"
)

// A transfer is the emulated twin of an HTTP response. The pacer's goroutine calls its methods.
type transfer struct {
	pacer   *pacer
	session *session
	file    media.File
	length  int64 // of the response's body
	last    bool  // the body includes the file's last byte

	call origin.Call // nil once it has ended
	size origin.Size // that the call carries
	// These may be read by the handler once the headers are released. failure is the status of a fault,
	// and rewritten a live manifest as the origin wrote it, which takes the file's place.
	rewritten []byte
	advice    string
	failure   int
	// entry may be read by the handler once the transfer has ended.
	entry Entry

	// released is how much of the body may be written, or withheld if not even the headers may.
	released atomic.Int64
	// changed has a value when released has grown.
	changed chan struct{}
}

const withheld = -1

// send begins the transfer. The edge is told what the player reported.
func (t *transfer) send(reported origin.Report) {
	request := t.file.Request()
	t.size = max(origin.Size(t.length), 1) * units.Byte
	switch {
	case !t.file.InCatalog || t.length == 0:
		request.Segment, request.Body = origin.Segment{}, t.size
	case t.length < int64(t.file.Size):
		t.size = min(t.size, t.file.CatalogSize)
		request.Part = t.size
	default:
		t.size = t.file.CatalogSize
	}
	request.Report = reported
	t.entry.Session = t.session.name
	t.entry.Start = t.pacer.clock.Now()
	t.session.began()
	t.call = t.session.client.Send(request, t)
	t.pacer.open = append(t.pacer.open, t)
}

// Began implements origin.Handler.
func (t *transfer) Began(call origin.Call) {
	t.advice = media.CMSD(call.Head(), t.session.video)
	if t.failure = call.Head().Status; t.failure != 0 {
		t.entry.Status, t.length, t.last = t.failure, 0, false
	} else if t.file.Refresh != nil && t.length > 0 {
		t.rewritten = t.file.WrittenAt(call.Head().Written).Head
		t.length = int64(len(t.rewritten))
	} else if t.file.Kind == media.Media && t.file.Part <= 1 && t.session.video.IsChunked() {
		t.session.playback.mayShow(t.file, t.pacer.clock.Now())
	}
	if t.length > 0 {
		t.allow(0)
	}
}

// Done implements origin.Handler.
func (t *transfer) Done(_ origin.Call, response origin.Response) {
	if t.file.InCatalog && t.length > 0 {
		t.entry.Outcome = response.Outcome.String()
	}
	t.end(t.length)
	t.allow(t.length)
}

// release passes on what has arrived.
func (t *transfer) release() {
	if released := t.released.Load(); released != withheld {
		arrived := t.bytesFor(t.call.Received())
		if t.file.IsChunked() && t.size == t.file.CatalogSize {
			arrived = min(int64(t.file.Readable(t.call.Received())), t.length-1)
		}
		if arrived > released {
			t.allow(arrived)
		}
	}
}

// cancel drops the transfer, unless it has ended.
func (t *transfer) cancel() {
	if t.call != nil {
		t.entry.Outcome = cancelled
		t.end(t.bytesFor(t.call.Cancel()))
	}
}

// bytesFor is the part of the body that stands for a part of the call. The last byte waits for Done.
func (t *transfer) bytesFor(received origin.Size) int64 {
	share := float64(received) / float64(t.size)
	return max(min(int64(share*float64(t.length)), t.length-1), 0)
}

func (t *transfer) end(bytes int64) {
	t.call = nil
	t.entry.Bytes = bytes
	t.entry.Took = t.pacer.clock.Now() - t.entry.Start
	t.pacer.forget(t)
	t.session.ended(t)
}

func (t *transfer) allow(bytes int64) {
	t.released.Store(bytes)
	select {
	case t.changed <- struct{}{}:
	default:
	}
}
