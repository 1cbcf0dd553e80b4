package client

import (
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

// Files returns a Downloader's next file at each call: when it is due, counted from the arrival, and its size.
type Files func() (due time.Duration, size origin.Size, ok bool)

// A Downloader is a client that fetches files instead of playing, as other apps on a phone do. It asks
// for one at a time: when it is due, or as soon after that as the one before has arrived.
type Downloader struct {
	clock      *engine.Clock
	connection Connection
	files      Files
	ended      func()

	record  Recorder
	due     engine.Timer
	call    origin.Call // nil unless a request is open
	attempt Attempt
}

// Download begins a session now. ended is called, once, when it is over. The video is only for the record.
func Download(clock *engine.Clock, connection Connection, video *origin.Video, files Files, detailed bool, ended func()) *Downloader {
	d := &Downloader{clock: clock, connection: connection, files: files, ended: ended}
	d.record.Begin(video, clock.Now(), detailed, nil)
	d.record.OnlyDownloads = true
	d.due = clock.NewTimer(d.send)
	d.planNext()
	return d
}

func (d *Downloader) planNext() {
	due, size, ok := d.files()
	if !ok {
		d.End(Finished)
		return
	}
	d.attempt = Attempt{Track: File, Response: origin.Response{Size: size}}
	d.attempt.Segment.Index = len(d.record.Downloads)
	d.due.At(max(d.clock.Now(), engine.Later(d.record.Arrival, due)))
}

func (d *Downloader) send() {
	d.attempt.Requested = d.clock.Now()
	d.record.Opened(d.attempt.Requested)
	d.call = d.connection.Send(origin.Request{Body: d.attempt.Size}, d)
}

// Began implements origin.Handler.
func (d *Downloader) Began(origin.Call) { d.attempt.FirstByte = d.clock.Now() }

// Done implements origin.Handler.
func (d *Downloader) Done(origin.Call, origin.Response) {
	d.close(Kept, d.attempt.Size)
	d.planNext()
}

func (d *Downloader) close(result Result, received origin.Size) {
	a := &d.attempt
	d.call, a.Result, a.Received, a.Ended = nil, result, received, d.clock.Now()
	d.record.Closed(a.Ended)
	d.record.Add(a)
}

// End ends the session now, unless it is already over.
func (d *Downloader) End(why Ending) {
	if d.record.Ending != Open {
		return
	}
	if d.call != nil {
		d.close(Unfinished, d.call.Cancel())
	}
	d.due.Cancel()
	d.record.Finish(d.clock.Now(), why)
	d.connection.Close()
	d.ended()
}

// Record returns the recorder, whose Session is complete once the session has ended.
func (d *Downloader) Record() *Recorder { return &d.record }

// Loading reports whether a request is open, and how many bits have come so far.
func (d *Downloader) Loading() (wants bool, received origin.Size) {
	if d.call == nil {
		return false, d.record.Received
	}
	return true, d.record.Received + d.call.Received()
}

// SetPaused does nothing, since nothing plays.
func (*Downloader) SetPaused(bool) {}

// Seek does nothing either.
func (*Downloader) Seek(time.Duration) {}
