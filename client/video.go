package client

import (
	"fmt"
	"math"
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

// A videoTrack asks the rule for each segment's level, and fetches it. Its loop is
// requestNext, which waits for space in the buffer, then decide, send, and arrived.
type videoTrack struct {
	player     *Player
	video      *origin.Video
	request    request
	spaceTimer spaceTimer

	state  abr.State
	inRule bool // the rule's code is running, so a panic is the rule's
	// index and level are what the last decision asks for.
	index, level int
	endedAt      time.Duration // when the last request for a segment ended
	maxBitrate   origin.Rate   // as the edge last advised, or 0
	full         bool          // the buffer takes no more for now

	// Each of these is unset unless the feature is on.
	hasInit  []bool // by level
	pacer    abr.Pacer
	pause    engine.Timer
	monitor  *progressMonitor
	replacer *replacer
	batch    *batch
}

func (t *videoTrack) start(p *Player) {
	*t = videoTrack{player: p, video: p.config.Video, endedAt: p.clock.Now(), maxBitrate: p.config.Advice}
	t.request = request{player: p, owner: t}
	t.spaceTimer = spaceTimer{Timer: p.clock.NewTimer(t.wake), player: p}
	t.spaceTimer.After(0)
	if t.video.Init != nil {
		t.hasInit = make([]bool, len(t.video.Levels))
	}
	if p.config.Requests != Single {
		t.batch = &batch{track: t}
		return
	}
	if pacer, ok := p.config.Rule.(abr.Pacer); ok {
		t.pacer = pacer
		t.pause = p.clock.NewTimer(t.send)
	}
	if p.config.Abandon {
		t.monitor = newProgressMonitor(t)
	}
	if p.config.Replace != ReplaceNone {
		t.replacer = &replacer{track: t}
	}
}

// next is the first segment that has not arrived.
func (t *videoTrack) next() int { return len(t.player.session.Downloads) }

func (t *videoTrack) complete() bool { return t.next() == t.video.Segments() }

// hasBuffered reports whether the buffer has at least so many segments and so much video, or is full.
func (t *videoTrack) hasBuffered(segments int, media time.Duration) bool {
	p := t.player
	buffered := t.next() - t.video.IndexAt(p.session.Played)
	return t.full || buffered >= max(segments, 1) && p.playback.videoBuffer() >= media
}

// wake begins the session, or follows a wait for buffer space.
func (t *videoTrack) wake() {
	p := t.player
	p.waitingSince = p.update()
	switch {
	case t.batch != nil:
		t.batch.start()
	case p.audio != nil && t.next() > 0:
		t.requestNext()
	default:
		t.decide()
	}
}

// requestNext goes on to the next decision, at once or when the buffer has space.
func (t *videoTrack) requestNext() {
	excess, full := t.excess()
	t.full = full
	t.player.bufferGrew()
	if excess > 0 {
		t.spaceTimer.afterPlaying(excess)
	} else {
		t.decide()
	}
}

// excess is the media that must play before the next segment may be asked for. A buffer that
// is limited in bytes keeps the newest segments that fit, and what is older is the excess.
func (t *videoTrack) excess() (excess time.Duration, full bool) {
	p := t.player
	buffer := p.playback.videoBuffer()
	if p.config.BufferSize == 0 {
		excess = buffer + t.video.Duration(t.next()) - p.config.Buffer
		return excess, excess > 0
	}
	freeSpace := p.config.BufferSize
	var fitting time.Duration
	for i := t.next() - 1; i >= 0 && fitting < buffer; i-- {
		size, duration := p.session.Downloads[i].Size, t.video.Duration(i)
		if size >= freeSpace {
			excess = buffer - fitting - time.Duration(math.Ceil(float64(duration)*float64(freeSpace)/float64(size)))
			return excess, excess >= 0
		}
		freeSpace -= size
		fitting += duration
	}
	return 0, false
}

// decide picks the segment and level to ask for, and when.
func (t *videoTrack) decide() {
	t.full = false
	t.index = t.next()
	t.level = t.advisedLevel()
	if t.monitor != nil {
		t.level = t.monitor.capLevel(t.level)
	}
	if t.replacer != nil {
		t.index = t.replacer.pick(t.level)
	}
	if pause := t.wantedPause(); pause > 0 {
		t.pause.After(pause)
	} else {
		t.send()
	}
}

// advisedLevel is the rule's level for the next segment, within the edge's advice.
func (t *videoTrack) advisedLevel() int {
	if t.maxBitrate == 0 {
		return t.choose(t.index)
	}
	level := t.video.Top()
	if t.index > 0 || t.player.config.FirstLevel != nil {
		level = t.choose(t.index)
	}
	for level > 0 && t.video.Bitrate(level) > t.maxBitrate {
		level--
	}
	return level
}

// choose asks the rule for a segment's level.
func (t *videoTrack) choose(index int) int {
	p := t.player
	if index == 0 && p.config.FirstLevel != nil {
		return *p.config.FirstLevel
	}
	s := &t.state
	s.Now = p.clock.Now()
	s.Index = index
	s.Buffer = p.playback.videoBuffer()
	s.Idle = s.Now - t.endedAt
	s.Segments = p.session.Downloads
	s.History = p.session.Downloads
	if t.replacer != nil {
		s.History = t.replacer.history
	}
	t.inRule = true
	level := p.config.Rule.Choose(s)
	if level < 0 || level > t.video.Top() {
		panic(fmt.Sprintf("it chose level %d for segment %d, but the levels are 0 to %d", level, index, t.video.Top()))
	}
	t.inRule = false
	return level
}

// wantedPause is the rule's pause, up to the buffer. There is none before a replacement,
// or while playback waits for media.
func (t *videoTrack) wantedPause() time.Duration {
	if t.pacer == nil || t.replacing() || !t.player.playback.playing {
		return 0
	}
	t.inRule = true
	pause := t.pacer.Pause()
	t.inRule = false
	return min(pause, t.player.playback.videoBuffer())
}

// replacing reports whether the last decision is for a segment that has arrived before.
func (t *videoTrack) replacing() bool { return t.index < t.next() }

// send asks for what was decided, or first for its initialization segment.
func (t *videoTrack) send() {
	if !t.sendInitIfMissing(t.level) {
		t.request.send(VideoTrack, t.video, t.index, t.level, t.reportedThroughput())
	}
}

// sendInitIfMissing reports whether it sent a request. The player fetches each level's
// initialization segment once in a session.
func (t *videoTrack) sendInitIfMissing(level int) bool {
	if t.hasInit == nil || t.hasInit[level] {
		return false
	}
	t.request.send(VideoInit, t.video.Init, 0, level, 0)
	return true
}

func (t *videoTrack) reportedThroughput() origin.Rate {
	if t.player.config.Reports {
		return t.state.Throughput()
	}
	return 0
}

func (t *videoTrack) began() {
	if t.monitor != nil && t.request.track == VideoTrack {
		t.monitor.start()
	}
}

func (t *videoTrack) arrived(response *origin.Response) {
	if t.request.track == VideoInit {
		t.initArrived(response)
		return
	}
	if t.monitor != nil {
		t.monitor.stop()
	}
	t.recordLastRequest(response.Segment.Level, false)
	t.state.Last.Outcome = response.Outcome
	if t.replacing() {
		t.replacer.arrived(response)
	} else {
		t.addToBuffer(response, t.request.sent, t.endedAt)
		t.request.log(response, Kept)
	}
	if t.complete() {
		t.finish()
	} else {
		t.requestNext()
	}
}

func (t *videoTrack) initArrived(response *origin.Response) {
	t.hasInit[response.Segment.Level] = true
	t.player.session.Ancillary += response.Size
	t.request.log(response, Kept)
	if t.batch != nil {
		t.batch.send()
	} else {
		t.send()
	}
}

// abandon gives the open request up, and decides again.
func (t *videoTrack) abandon() {
	t.player.update()
	t.request.cancel(Abandoned)
	t.player.session.Abandoned++
	t.recordLastRequest(t.level, true)
	t.requestNext()
}

// recordLastRequest tells the rule's state how the request for a segment ended.
func (t *videoTrack) recordLastRequest(level int, abandoned bool) {
	t.endedAt = t.player.clock.Now()
	t.state.Last = abr.LastRequest{
		Level: level, Elapsed: t.endedAt - t.request.sent, Abandoned: abandoned, Replacement: t.replacing(),
	}
}

// addToBuffer takes in the segment that comes next.
func (t *videoTrack) addToBuffer(response *origin.Response, sent, arrived time.Duration) {
	p := t.player
	s := &p.session
	p.playback.video += t.video.Duration(response.Segment.Index)
	s.Downloads = append(s.Downloads, abr.Download{})
	download := &s.Downloads[len(s.Downloads)-1]
	fillDownload(download, response, sent, arrived)
	if t.replacer != nil {
		t.replacer.history = append(t.replacer.history, *download)
	}
	if p.config.Detailed {
		s.Details = append(s.Details, Detail{*response, p.playback.buffer()})
	}
}

// fillDownload writes in place. A literal would be built aside and copied, which takes 4% of a session.
func fillDownload(d *abr.Download, response *origin.Response, sent, arrived time.Duration) {
	d.Level = response.Segment.Level
	d.Size = response.Size
	d.Requested = sent
	d.FirstByte = response.FirstByte
	d.Arrived = arrived
}

// finish follows the arrival of the last segment.
func (t *videoTrack) finish() {
	t.full = true
	t.player.bufferGrew()
	t.player.closeIfComplete()
}

func (t *videoTrack) stop() {
	t.spaceTimer.Cancel()
	if t.pacer != nil {
		t.pause.Cancel()
	}
	if t.monitor != nil {
		t.monitor.stop()
	}
	if t.batch != nil {
		t.batch.stop()
	}
	t.request.cancel(Unfinished)
}
