package client

import (
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

// A track is what the video and the audio have in common: a buffer, one open request, and a wait for room in the buffer.
type track struct {
	player  *Player
	media   *origin.Video
	request request
	loader  *loader // nil unless the rule is an abr.Imitator
	// The buffer holds the segments from first up to next, which is the one to ask for.
	first, next int

	// wake fires when the playhead reaches wakeAt, where the buffer has room again.
	wake   engine.Timer
	wakeAt time.Duration // engine.Never unless the track waits for that

	failures int // of requests in a row

	chunksEnd time.Duration // the position up to which chunks have been taken in
}

// open initializes a track in place, and calls wake from the next event.
func (t *track) open(p *Player, media *origin.Video, owner requester, wake func()) {
	*t = track{player: p, media: media, wakeAt: engine.Never}
	t.wake = p.clock.NewTimer(wake)
	t.request.open(p, owner)
	t.wake.After(0)
}

func (t *track) complete() bool { return t.next == t.media.Segments() }

// end is the position at which the buffer ends.
func (t *track) end() time.Duration { return max(t.media.Start(t.next), t.chunksEnd) }

// ahead is the media from the playhead to the end of the buffer. It is negative under a frozen picture.
func (t *track) ahead() time.Duration { return t.end() - t.player.position() }

// sleep waits until so much more media has been played.
func (t *track) sleep(media time.Duration) {
	t.wakeAt = t.player.position() + media
	t.planWake()
}

func (t *track) planWake() {
	if t.wakeAt == engine.Never {
		return
	}
	if left := t.wakeAt - t.player.position(); t.player.moving() || left <= 0 {
		t.wake.After(t.player.timeToPlay(max(left, 0)))
	} else {
		t.wake.Cancel()
	}
}

// As hls.js does by default, the player tries again six times, after a wait that doubles from 1 s up to 8 s.
const mostRetries, firstBackOff, longestBackOff = 6, time.Second, 8 * time.Second

// backOff follows a request that failed.
func (t *track) backOff() {
	t.failures++
	if t.gaveUp() {
		t.player.update()
	} else {
		t.wake.After(min(firstBackOff<<(t.failures-1), longestBackOff))
	}
}

func (t *track) gaveUp() bool { return t.failures > mostRetries }

// holds reports whether a seek may keep the buffer: the new position is in it, or in the segment that comes next.
func (t *track) holds(from, to time.Duration) bool {
	t.first = max(t.first, t.media.IndexAt(from-backBuffer))
	index := t.media.IndexAt(to)
	return t.first <= index && index <= t.next
}

// restart empties the buffer of a track that has been stopped, and fills it again from a position.
func (t *track) restart(position time.Duration) {
	t.first = t.media.IndexAt(position)
	t.next, t.wakeAt, t.failures = t.first, engine.Never, 0
	if !t.complete() {
		t.wake.After(0)
	}
}

// hasBuffered reports whether the buffer has at least so many segments and so much media.
// A seek may leave only the end of a segment, which counts if it is at least half.
func (t *track) hasBuffered(segments int, media time.Duration) bool {
	position := t.player.position()
	index := t.media.IndexAt(position)
	if t.media.Live != nil && t.loader != nil && segments <= 1 {
		return t.complete() || t.ahead() > max(media, abr.Underflow)
	}
	if t.media.IsChunked() && segments <= 1 {
		return t.complete() || t.ahead() >= max(media, t.media.Live.Chunk)
	}
	if t.player.mayBeMidSegment() && index < t.next && 2*(position-t.media.Start(index)) > t.media.Duration(index) {
		index++
	}
	return t.complete() || t.next-index >= max(segments, 1) && t.media.Start(t.next)-position >= media
}

// mayBeMidSegment reports whether the playhead may have been put anywhere, and did not just run out of buffer.
func (p *Player) mayBeMidSegment() bool { return p.record.seeking || p.keeper != nil }

func (t *track) stop(why Result) {
	t.wake.Cancel()
	t.wakeAt = engine.Never
	t.request.cancel(why)
	if t.loader != nil {
		t.loader.stop(why)
	}
}

// received is the media that has come of the open requests.
func (t *track) received() origin.Size {
	if t.loader != nil && t.loader.file.media != nil {
		return t.request.received() + t.loader.file.received()
	}
	return t.request.received()
}

// A request is a track's slot for its one open request, and its origin.Handler.
type request struct {
	player  *Player
	owner   requester
	call    origin.Call  // nil unless it is open
	timeout engine.Timer // only with Config.Timeout
	// Attempt is filled in as the request goes. From Began on, its Segment is the one that is served.
	Attempt
	begun bool          // an answer that is no error
	media *origin.Video // whose segment it is for; nil for a file that is not in the catalogue
}

// A requester is a track, which hears how its request goes.
type requester interface {
	began()
	arrived()
	failed()
}

// open initializes a slot in place.
func (r *request) open(p *Player, owner requester) {
	r.player, r.owner = p, owner
	if p.config.Timeout > 0 {
		r.timeout = p.clock.NewTimer(r.timeOut)
	}
}

func (r *request) send(track Track, media *origin.Video, index, level int) {
	r.media = media
	r.Track, r.Segment = track, origin.Segment{Video: media.ID, Index: index, Level: level}
	request := origin.Request{Segment: r.Segment}
	if video := &r.player.video; track == VideoTrack && r.player.config.Reports {
		request.Report = origin.Report{Throughput: video.state.Throughput(), Buffer: video.buffer(), HasBuffer: true}
	}
	r.start(request)
}

// sendFile asks for a file that is not in the catalogue, such as a manifest, which may be live. It counts in no total of bytes.
func (r *request) sendFile(size origin.Size, refresh *origin.Refresh) {
	r.media, r.Track = nil, VideoInit
	r.start(origin.Request{Body: size, Refresh: refresh})
}

func (r *request) start(request origin.Request) {
	p := r.player
	r.Requested, r.FirstByte, r.Idle, r.begun = p.clock.Now(), 0, 0, false
	p.record.Opened(r.Requested)
	r.call = p.connection.Send(request, r)
	if p.config.Timeout > 0 {
		r.timeout.After(p.config.Timeout)
	}
}

// Began implements origin.Handler.
func (r *request) Began(call origin.Call) {
	head := call.Head()
	r.FirstByte = r.player.clock.Now()
	r.stopTimeout()
	if head.Status != 0 {
		return
	}
	r.Segment, r.begun = head.Segment, true
	if r.Track == VideoTrack {
		r.player.video.maxBitrate = head.MaxBitrate
	}
	if k := r.player.keeper; k != nil && !r.player.ready {
		k.review(true)
	}
	r.owner.began()
}

func (r *request) stopTimeout() {
	if r.player.config.Timeout > 0 {
		r.timeout.Cancel()
	}
}

func (r *request) timeOut() {
	r.cancel(Errored)
	r.owner.failed()
}

// Done implements origin.Handler.
func (r *request) Done(_ origin.Call, response origin.Response) {
	r.call = nil
	r.Response = response
	r.player.stallIfDry()
	if response.Status != 0 {
		r.record(Errored, 0)
		r.owner.failed()
		return
	}
	r.owner.arrived()
}

// cancel gives the request up, if it is open.
func (r *request) cancel(why Result) {
	if r.call != nil {
		isError := r.call.Head().Status != 0
		received := r.call.Cancel()
		if isError {
			received = 0
		}
		r.stopTimeout()
		r.call = nil
		r.Response = origin.Response{Segment: r.Segment, Size: r.size(), FirstByte: r.FirstByte}
		r.record(why, received)
	}
}

// record adds the request to the session, once it has ended and the buffer shows it.
func (r *request) record(result Result, received origin.Size) {
	p := r.player
	r.Result, r.Received, r.Ended = result, received, p.clock.Now()
	if p.config.Detailed {
		r.Buffer = p.buffer()
	}
	p.record.Closed(r.Ended)
	if r.media != nil {
		p.record.Add(&r.Attempt)
	} else if result == Errored {
		p.record.Errors++
	}
}

func (r *request) size() origin.Size {
	if r.media == nil {
		return 0
	}
	return r.media.Size(r.Segment.Index, r.Segment.Level)
}

func (r *request) received() origin.Size {
	if r.call == nil {
		return 0
	}
	return r.call.Received()
}
