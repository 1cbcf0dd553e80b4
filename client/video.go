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
// requestNext, which waits for room in the buffer, then decide, send, and arrived.
type videoTrack struct {
	track

	state  abr.State
	inRule bool // the rule's code is running, so a panic is the rule's
	// index and level are what the last decision asks for.
	index, level int
	endedAt      time.Duration // when the last request for a segment ended
	maxBitrate   origin.Rate   // as the edge last advised, or 0
	// versions has the download that the buffer holds of each segment from state.First on. It is nil for as long
	// as that is simply the session's list of downloads, which is until the first replacement or seek.
	versions []abr.Download

	// Each of these is unset unless the feature is on.
	hasInit []bool // by level
	pacer   abr.Pacer
	pause   engine.Timer
	monitor *progressMonitor
	batch   *batch
}

func (t *videoTrack) start(p *Player) {
	*t = videoTrack{endedAt: p.clock.Now(), maxBitrate: p.config.Advice}
	imitator, imitates := p.config.Rule.(abr.Imitator)
	if p.config.Video.Init != nil && !imitates {
		t.hasInit = make([]bool, len(p.config.Video.Levels))
	}
	if p.config.Requests != Single {
		t.batch = &batch{track: t}
		t.open(p, p.config.Video, t, t.batch.start)
		return
	}
	if imitates {
		t.open(p, p.config.Video, t, t.decideUnlessHeld)
		t.loader = newLoader(&t.track, imitator, VideoTrack)
	} else {
		t.open(p, p.config.Video, t, t.decide)
	}
	if pacer, ok := p.config.Rule.(abr.Pacer); ok {
		t.pacer = pacer
		t.pause = p.clock.NewTimer(t.send)
	}
	if p.config.Abandon && !imitates {
		t.monitor = newProgressMonitor(t)
	}
}

// loaded is the position up to which there are pictures.
func (t *videoTrack) loaded() time.Duration { return t.end() }

func (t *videoTrack) buffer() time.Duration { return max(0, t.ahead()) }

// held has a download for each segment from state.First up to the next.
func (t *videoTrack) held() []abr.Download {
	if t.versions == nil {
		return t.player.record.Downloads
	}
	count := t.next - t.state.First
	t.versions = append(t.versions, make([]abr.Download, max(0, count-len(t.versions)))...)
	return t.versions[:count]
}

// version is what the player holds of one of those.
func (t *videoTrack) version(index int) *abr.Download { return &t.held()[index-t.state.First] }

// keepVersions must come before a download that is out of order.
func (t *videoTrack) keepVersions() {
	if t.versions == nil {
		downloads := t.player.record.Downloads
		t.versions = append(make([]abr.Download, 0, cap(downloads)), downloads...)
	}
}

// hasBuffered reports whether the buffer has at least so many segments and so much video, or is full.
func (t *videoTrack) hasBuffered(segments int, media time.Duration) bool {
	if t.track.hasBuffered(segments, media) {
		return true
	}
	if t.batch != nil {
		return false
	}
	_, full := t.excess()
	if t.loader != nil && t.loader.isAhead() { // of audio that may itself be full
		full = full || t.player.audio.excess() > 0
	}
	return full && t.buffer() > 0
}

// requestNext goes on to the next decision, at once or when the buffer has room.
func (t *videoTrack) requestNext() {
	t.player.bufferGrew()
	if t.player.record.Ending != Open {
		return
	}
	if t.loader != nil && !t.state.Last.Abandoned {
		t.loader.appended()
	}
	if t.complete() {
		t.player.closeIfComplete()
	} else if t.loader != nil {
		if t.state.Last.Abandoned {
			t.wake.After(0)
		}
	} else if excess, _ := t.excess(); excess > 0 {
		t.sleep(excess)
	} else {
		t.decide()
	}
}

// decideUnlessHeld is how a track with a loader wakes. Such a track may wake early, to look again.
func (t *videoTrack) decideUnlessHeld() {
	t.wakeAt = engine.Never
	if t.complete() {
		return
	}
	if excess, _ := t.excess(); !t.loader.waits(excess) {
		t.decide()
	}
}

// excess is the media that must play before the next segment may be asked for. A buffer that
// is limited in bytes keeps the newest segments that fit, and what is older is the excess.
func (t *videoTrack) excess() (excess time.Duration, full bool) {
	p := t.player
	if p.config.BufferByRule {
		excess = t.loader.excess()
		return excess, excess > 0
	}
	buffer := t.buffer()
	if p.config.BufferSize == 0 {
		excess = buffer + t.media.Duration(t.next) - p.config.Buffer
		return excess, excess > 0
	}
	freeSpace := p.config.BufferSize
	var fitting time.Duration
	for i := t.next - 1; i >= t.state.First && fitting < buffer; i-- {
		size, duration := t.version(i).Size, t.media.Duration(i)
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
	t.wakeAt = engine.Never
	if t.loader == nil && t.awaitsEncoder() { // a real player decides at each look
		return
	}
	t.index = t.next
	t.level = t.advisedLevel()
	t.state.Sought = false
	if t.monitor != nil {
		t.level = t.monitor.capLevel(t.level)
	}
	if t.player.config.Replace != ReplaceNone {
		t.index = t.pickReplacement(t.level)
	}
	if pause := t.wantedPause(); pause > 0 {
		t.pause.After(pause)
	} else {
		t.send()
	}
}

// isFirst reports whether a segment is the one with which the session starts.
func (t *videoTrack) isFirst(index int) bool {
	return index == t.first && len(t.player.record.Downloads) == 0
}

// advisedLevel is the rule's level for the next segment, within the edge's advice.
func (t *videoTrack) advisedLevel() int {
	if t.maxBitrate == 0 {
		return t.choose(t.index)
	}
	level := t.media.Top()
	if !t.isFirst(t.index) || t.player.config.FirstLevel != nil {
		level = t.choose(t.index)
	}
	if t.media.Bitrate(level) > t.maxBitrate {
		return t.media.LevelWithin(t.maxBitrate)
	}
	return level
}

// choose asks the rule for a segment's level.
func (t *videoTrack) choose(index int) int {
	p := t.player
	if t.isFirst(index) && p.config.FirstLevel != nil {
		return *p.config.FirstLevel
	}
	s := &t.state
	s.Now = p.clock.Now()
	s.Index = index
	s.Buffer = t.buffer()
	s.Idle = s.Now - t.endedAt
	if live := t.media.Live; live != nil {
		s.Latency = live.Edge(s.Now) - p.position()
	}
	s.Segments = t.held()
	s.History = p.record.Downloads
	t.inRule = true
	level := p.config.Rule.Choose(s)
	if level < 0 || level > t.media.Top() {
		panic(fmt.Sprintf("it chose level %d for segment %d, but the levels are 0 to %d", level, index, t.media.Top()))
	}
	t.inRule = false
	return level
}

// wantedPause is the rule's pause, up to the buffer. There is none before a replacement,
// or while the playhead stands still.
func (t *videoTrack) wantedPause() time.Duration {
	if t.pacer == nil || t.replacing() || !t.player.moving() {
		return 0
	}
	t.inRule = true
	pause := t.pacer.Pause()
	t.inRule = false
	return min(pause, t.buffer())
}

// replacing reports whether the last decision is for a segment that has arrived before.
func (t *videoTrack) replacing() bool { return t.index < t.next }

// send asks for what was decided, or first for its initialization segment.
func (t *videoTrack) send() {
	if t.loader != nil {
		t.loader.send(t.index, t.level)
	} else if !t.sendInitIfMissing(t.level) {
		t.request.send(VideoTrack, t.media, t.index, t.level)
	}
}

// sendInitIfMissing reports whether it sent a request. The player fetches each level's
// initialization segment once in a session.
func (t *videoTrack) sendInitIfMissing(level int) bool {
	if t.hasInit == nil || t.hasInit[level] {
		return false
	}
	t.request.send(VideoInit, t.media.Init, 0, level)
	return true
}

func (t *videoTrack) began() {
	if t.monitor != nil && t.request.Track == VideoTrack {
		t.monitor.start()
	}
}

// failed tells the rule as it would of an abandonment. The rule chooses afresh for each try.
func (t *videoTrack) failed() {
	if t.loader != nil {
		t.loader.ended(false)
	}
	t.noteLastRequest(t.level, true)
	t.backOff()
}

func (t *videoTrack) arrived() {
	r := &t.request
	if r.Track == VideoInit {
		t.initArrived()
		return
	}
	t.failures = 0
	if t.loader != nil && !t.loader.ended(true) {
		r.record(Abandoned, r.Size)
		t.abandon()
		return
	}
	t.noteLastRequest(r.Segment.Level, false)
	t.state.Last.Outcome = r.Outcome
	inTime := true
	if t.replacing() {
		t.keepVersions()
		inTime = !t.hasBegun(t.index)
	} else {
		t.next++
	}
	r.record(Kept, r.Size)
	if downloads := t.player.record.Downloads; t.versions != nil && inTime {
		*t.version(t.index) = downloads[len(downloads)-1]
	}
	t.requestNext()
}

func (t *videoTrack) initArrived() {
	t.hasInit[t.request.Segment.Level] = true
	t.request.record(Kept, t.request.Size)
	if t.batch != nil {
		t.batch.send()
	} else {
		t.send()
	}
}

// abandon gives the open request up, and decides again.
func (t *videoTrack) abandon() {
	t.request.cancel(Abandoned)
	t.noteLastRequest(t.level, true)
	t.requestNext()
}

// noteLastRequest tells the rule's state how the request for a segment ended.
func (t *videoTrack) noteLastRequest(level int, abandoned bool) {
	if t.monitor != nil {
		t.monitor.stop()
	}
	t.endedAt = t.player.clock.Now()
	t.state.Last = abr.LastRequest{
		Level: level, Elapsed: t.endedAt - t.request.Requested, Abandoned: abandoned, Replacement: t.replacing(),
	}
}

func (t *videoTrack) seek(from, to time.Duration) {
	if t.holds(from, to) {
		if t.monitor != nil {
			t.monitor.bufferJumped()
		}
		return
	}
	t.stop(Cancelled)
	t.keepVersions()
	t.restart(to)
	t.endedAt, t.state.Sought = t.player.clock.Now(), true
}

func (t *videoTrack) stop(why Result) {
	if t.pacer != nil {
		t.pause.Cancel()
	}
	if t.monitor != nil {
		t.monitor.stop()
	}
	if t.batch != nil {
		t.batch.stop()
	}
	t.track.stop(why)
}
