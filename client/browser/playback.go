package browser

import (
	"math"
	"slices"
	"time"
)

// The values of HTMLMediaElement.readyState that Chromium uses with Media Source Extensions.
const (
	haveNothing     = 0
	haveMetadata    = 1
	haveCurrentData = 2
	haveEnoughData  = 4
)

// How Chromium 156 was measured to behave.
const (
	// underflowMargin is the media that is left in the buffer when playback stalls.
	underflowMargin = 50 * time.Millisecond
	// videoGrace is how long the sound plays on under a frozen picture.
	videoGrace         = 3 * time.Second
	timeUpdateInterval = 250 * time.Millisecond
	decodedAhead       = 4 // frames
)

// A watcher hears what the viewer would see.
type watcher interface {
	// moved says that from now on the playhead moves from a position at a rate, which may be 0.
	moved(position time.Duration, rate float64)
	paused(bool)
	sought(to time.Duration)
	// appended returns the bytes that the frames take of the quota.
	appended(appended) int
	reachedEnd()
}

// appended describes frames that have gone into a buffer.
type appended struct {
	span
	video  bool
	height int
}

type unwatched struct{}

func (unwatched) moved(time.Duration, float64) {}
func (unwatched) paused(bool)                  {}
func (unwatched) sought(time.Duration)         {}
func (unwatched) appended(appended) int        { return 0 }
func (unwatched) reachedEnd()                  {}

// A playback is the state of a media element, after HTML's "Media elements" and Media Source Extensions.
// Scripts see the exported members, and must change them only through the methods.
type playback struct {
	ReadyState             int
	Paused, Seeking, Ended bool
	Rate                   float64
	Duration               float64 // in seconds; NaN until it is known
	DroppedFrames          int

	loop    *eventLoop
	device  *device
	watcher watcher
	fire    func(event string)

	tracks      []*trackBuffer
	endOfStream bool
	autoplay    bool
	loaded      bool // a frame has been decoded
	moving      bool
	position    time.Duration
	updated     time.Duration // when the position was worked out
	height      int
	frames      float64 // that have been shown
	counted     int     // by Frames, which never counts down

	decoding, nextChange, timeUpdate *task
}

func newPlayback(loop *eventLoop, d *device, w watcher, fire func(event string)) *playback {
	return &playback{Paused: true, Rate: 1, Duration: math.NaN(), loop: loop, device: d, watcher: w, fire: fire}
}

func (p *playback) post(events ...string) {
	for _, event := range events {
		p.loop.after(0, func() { p.fire(event) })
	}
}

// CurrentTime is the playhead's position, in seconds.
func (p *playback) CurrentTime() float64 {
	p.advance()
	return p.position.Seconds()
}

// Seek moves the playhead.
func (p *playback) Seek(seconds float64) {
	p.advance()
	if seconds > p.Duration {
		seconds = p.Duration
	}
	p.position = max(duration(seconds), 0)
	p.watcher.sought(p.position)
	if p.ReadyState == haveNothing {
		return
	}
	p.Seeking, p.Ended = true, false
	p.ReadyState = haveMetadata
	p.decoding.cancel()
	p.decoding = nil
	p.post("seeking")
	p.update()
}

// SetRate sets the speed of playback. Some players stall by setting it to 0.
func (p *playback) SetRate(rate float64) {
	if rate == p.Rate {
		return
	}
	p.advance()
	p.Rate = rate
	p.post("ratechange")
	p.update()
}

// SetAutoplay says whether to play as soon as there is enough.
func (p *playback) SetAutoplay(autoplay bool) { p.autoplay = autoplay }

// Play unpauses.
func (p *playback) Play() {
	p.watcher.paused(false)
	if !p.Paused {
		return
	}
	p.advance()
	p.Paused, p.autoplay = false, false
	if p.ReadyState == haveEnoughData {
		p.post("play", "playing")
	} else {
		p.post("play", "waiting")
	}
	p.update()
}

// Pause stops the playhead.
func (p *playback) Pause() {
	p.watcher.paused(true)
	p.autoplay = false
	if p.Paused {
		return
	}
	p.advance()
	p.Paused = true
	p.post("timeupdate", "pause")
	p.update()
}

// Empty returns to the state of an element without a source.
func (p *playback) Empty() {
	p.advance()
	p.decoding.cancel()
	p.decoding = nil
	p.tracks = nil
	p.position, p.height = 0, 0
	p.Duration = math.NaN()
	p.ReadyState = haveNothing
	p.Paused, p.Seeking = true, false
	p.Ended, p.endOfStream = false, false
	p.loaded = false
	p.post("emptied")
	p.update()
}

// AddTrack returns the buffer of a new SourceBuffer.
func (p *playback) AddTrack() *trackBuffer {
	t := &trackBuffer{playback: p}
	p.tracks = append(p.tracks, t)
	return t
}

// RemoveTrack undoes AddTrack.
func (p *playback) RemoveTrack(t *trackBuffer) {
	p.advance()
	p.tracks = slices.DeleteFunc(p.tracks, func(other *trackBuffer) bool { return other == t })
	p.update()
}

// SetDuration sets the media's length, in seconds.
func (p *playback) SetDuration(seconds float64) {
	if seconds != p.Duration {
		p.Duration = seconds
		p.post("durationchange")
	}
}

func (p *playback) extendTo(end time.Duration) {
	if math.IsNaN(p.Duration) || end > duration(p.Duration)+rounding {
		p.SetDuration(end.Seconds())
	}
}

// SetEndOfStream says whether all of the media has been appended.
func (p *playback) SetEndOfStream(ended bool) {
	p.advance()
	p.endOfStream = ended
	if ended {
		p.SetDuration(p.bufferedEnd().Seconds())
	}
	p.update()
}

func (p *playback) bufferedEnd() time.Duration {
	var end time.Duration
	for _, t := range p.tracks {
		end = max(end, t.end())
	}
	return end
}

// Buffered returns the start and end of each range that all tracks hold, in seconds.
func (p *playback) Buffered() []float64 { return inSeconds(p.ranges()) }

func (p *playback) ranges() []span {
	end := p.bufferedEnd()
	if end == 0 {
		return nil
	}
	all := []span{{0, end}}
	for _, t := range p.tracks {
		ranges := t.ranges
		if p.endOfStream && len(ranges) > 0 {
			ranges = slices.Clone(ranges)
			ranges[len(ranges)-1].end = end
		}
		all = intersect(all, ranges)
	}
	return all
}

// buffer is the media that lies ready ahead of the playhead.
func (p *playback) buffer() time.Duration {
	p.advance()
	for _, r := range p.ranges() {
		if r.start <= p.position+bridgedGap && p.position < r.end {
			return r.end - p.position
		}
	}
	return 0
}

// Height is that of the picture on show.
func (p *playback) Height() int { return p.height }

// show notes the size of a picture. Shaka forgets the frames that were dropped before a change of size.
func (p *playback) show(height int) {
	if height != p.height {
		p.height = height
		p.post("resize")
	}
}

// Frames counts the frames that have been decoded or dropped.
func (p *playback) Frames() int {
	p.advance()
	frames := p.frames
	if r := p.videoRun(); r != nil && p.ReadyState == haveEnoughData {
		frames += float64(min(decodedAhead, r.framesIn(p.buffer())))
	}
	p.counted = max(p.counted, int(frames)+p.DroppedFrames)
	return p.counted
}

func (p *playback) videoRun() *run {
	for _, t := range p.tracks {
		if t.isVideo() {
			return t.runAt(p.position)
		}
	}
	return nil
}

// dropFramesBefore counts the frames of a new run that the playhead passed while the picture was frozen.
func (p *playback) dropFramesBefore(r run) {
	if late := p.position - r.start; late > 0 && late <= videoGrace && p.loaded && !p.Seeking {
		p.DroppedFrames += min(r.framesIn(late), r.frames)
	}
}

// advance brings the position up to date. It must come before any change, and update after it.
func (p *playback) advance() {
	now := p.loop.clock.Now()
	if p.moving && now > p.updated {
		played := time.Duration(float64(now-p.updated) * p.Rate)
		if r := p.videoRun(); r != nil {
			p.frames += float64(r.frames) * float64(played) / float64(r.end-r.start)
		}
		p.position += played
	}
	p.updated = now
}

// playable is how far the playhead can go, and whether that is to the media's end.
func (p *playback) playable() (ahead time.Duration, toEnd bool) {
	if len(p.tracks) == 0 {
		return 0, false
	}
	limit, toEnd := p.bufferedEnd(), true
	for _, t := range p.tracks {
		reach, ok := t.reach(p.position)
		switch {
		case !ok:
			return 0, false
		case p.endOfStream && reach == t.end():
			continue
		case t.isVideo() && len(p.tracks) > 1 && p.ReadyState == haveEnoughData:
			reach += videoGrace - underflowMargin
		default:
			reach -= underflowMargin
		}
		if reach <= limit {
			limit, toEnd = reach, false
		}
	}
	return limit - p.position, toEnd
}

// update moves to the state that the buffers allow, and plans the next change.
func (p *playback) update() {
	p.advance()
	lacksMetadata := func(t *trackBuffer) bool { return t.parser.timescale == 0 }
	if p.ReadyState == haveNothing && len(p.tracks) > 0 && !slices.ContainsFunc(p.tracks, lacksMetadata) {
		p.ReadyState = haveMetadata
		for _, t := range p.tracks {
			p.show(max(p.height, t.parser.height))
		}
		p.post("loadedmetadata")
		if p.position > 0 { // a seek that had to wait
			p.Seeking = true
			p.post("seeking")
		}
	}
	ahead, toEnd := p.playable()
	switch {
	case p.ReadyState == haveNothing:
	case ahead < rounding && toEnd:
		p.end()
	case ahead < rounding:
		p.underflow()
	case p.ReadyState < haveEnoughData && p.decoding == nil:
		p.decoding = p.loop.after(p.device.appendDelay(), p.decoded)
	}
	if r := p.videoRun(); r != nil && p.ReadyState == haveEnoughData {
		p.show(r.height)
		ahead = min(ahead, r.end-p.position)
	}
	p.moving = !p.Paused && p.ReadyState == haveEnoughData && p.Rate > 0
	p.nextChange.cancel()
	if !p.moving {
		p.watcher.moved(p.position, 0)
		return
	}
	p.watcher.moved(p.position, p.Rate)
	p.nextChange = p.loop.after(time.Duration(math.Ceil(float64(ahead)/p.Rate)), p.update)
	if p.timeUpdate == nil {
		p.timeUpdate = p.loop.after(timeUpdateInterval, p.tick)
	}
}

func (p *playback) tick() {
	p.timeUpdate = nil
	if p.moving {
		p.timeUpdate = p.loop.after(timeUpdateInterval, p.tick)
		p.fire("timeupdate")
	}
}

func (p *playback) end() {
	if p.Ended {
		return
	}
	p.Ended, p.Paused = true, true
	p.Seeking = false
	p.post("timeupdate", "pause", "ended")
	p.loop.after(0, p.watcher.reachedEnd)
}

func (p *playback) underflow() {
	if p.ReadyState != haveEnoughData {
		return
	}
	p.ReadyState = haveCurrentData
	p.post("timeupdate")
	if !p.Paused {
		p.post("waiting")
	}
}

// decoded follows when the decoder has been given enough to go on. Without sound, each stall costs a frame.
func (p *playback) decoded() {
	p.decoding = nil
	if ahead, _ := p.playable(); ahead < rounding {
		return
	}
	if !p.loaded {
		p.loaded = true
		p.post("loadeddata")
	} else if !p.Seeking && len(p.tracks) == 1 && p.videoRun() != nil { // Shaka bans a level for such frames
		p.frames--
		p.DroppedFrames++
	}
	p.ReadyState = haveEnoughData
	if p.Seeking {
		p.Seeking = false
		p.post("timeupdate", "seeked")
	}
	p.post("canplay")
	if !p.Paused {
		p.post("playing")
	} else if p.autoplay {
		p.Play()
	}
	p.post("canplaythrough")
	p.update()
}
