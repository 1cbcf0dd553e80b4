package client

import (
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

// A loader makes a track's requests as a real player would, for a rule that is an abr.Imitator. It fetches the
// files that come before a segment, takes a device's time, keeps in step with the other track, and shows the
// rule each request as it goes.
type loader struct {
	track  *track
	other  *loader // nil without audio
	rule   abr.Imitator
	habits abr.Habits
	kind   Track // VideoTrack or AudioTrack

	// file is the open request for a manifest, a playlist or an initialization segment, and got is set as it arrives.
	file                 request
	got                  *bool
	hasManifest          bool // only the video fetches it
	hasPlaylist, hasInit []bool
	// queued says that the segment's request waits for the file.
	queued       bool
	index, level int
	// prepared is the level whose initialization segment was appended last, and prepare fires when that is done.
	prepared int
	prepare  engine.Timer

	refresher *refresher // nil unless the track has a live manifest to keep up with

	transfer abr.Transfer
	watch    engine.Timer
	timeouts int // in a row
	// A track that waits looks again every poll from since.
	since, poll time.Duration
}

// usualInit is the size of an initialization segment that is not in the catalogue.
const usualInit origin.Size = 8 * 650

func newLoader(t *track, rule abr.Imitator, kind Track) *loader {
	levels := len(t.media.Levels)
	has := make([]bool, 2*levels)
	l := &loader{track: t, rule: rule, habits: rule.Habits(), kind: kind, hasPlaylist: has[:levels], hasInit: has[levels:]}
	l.file.open(t.player, l)
	l.watch = t.player.clock.NewTimer(l.look)
	l.prepared, l.prepare = -1, t.player.clock.NewTimer(func() { l.send(l.index, l.level) })
	if t.media.Live != nil && (kind == VideoTrack || l.habits.Playlist > 0) {
		l.refresher = newRefresher(l)
	}
	return l
}

// waits reports whether the track may not yet ask for a segment, given the excess in its buffer.
// If so, something will wake it.
func (l *loader) waits(excess time.Duration) bool {
	t := l.track
	if video := t.player.video.loader; !video.hasManifest {
		if l == video && l.refresher != nil && l.habits.Playlist == 0 {
			l.refresher.follow(origin.AnyLevel)
		} else if l == video {
			l.fetch(&l.hasManifest, l.habits.Manifest)
		}
		return true
	}
	if t.player.keeper != nil {
		t.player.takeChunks()
	}
	l.since, l.poll = t.player.clock.Now(), l.habits.Poll
	if excess <= 0 && l.isAhead() {
		excess, l.poll = l.habits.LeadPoll, l.habits.LeadPoll
	}
	if excess > 0 {
		t.sleep(max(1, min((excess-1).Truncate(l.poll)+l.poll, t.ahead())))
	}
	return excess > 0
}

// excess is the media that must play before the buffer is below the rule's goal.
func (l *loader) excess() time.Duration {
	return max(0, l.track.ahead()) + 1 - l.rule.Goal(l.kind == AudioTrack)
}

// isAhead reports whether the track must let the other catch up.
func (l *loader) isAhead() bool {
	if l.other == nil || l.other.track.complete() {
		return false
	}
	p := l.track.player
	return l.rule.Leads(l.kind == AudioTrack, p.video.loaded(), p.audio.media.Start(p.audio.next), p.position())
}

// appended follows the arrival of a segment. It wakes the track once that is in the buffer,
// and the other track, if it waits, at its next look.
func (l *loader) appended() {
	t, lag := l.track, abr.AppendLag
	if l.kind == VideoTrack && len(t.player.record.Downloads) == 1 {
		lag += l.habits.Worker
	}
	t.wake.After(lag)
	if o := l.other; o != nil && o.track.wakeAt != engine.Never {
		o.track.wakeAt = engine.Never
		o.track.wake.After(lag + o.poll - (t.player.clock.Now()+lag-o.since)%o.poll)
	}
}

// send asks for a segment, after or with the files that it needs.
func (l *loader) send(index, level int) {
	t := l.track
	l.index, l.level, l.queued = index, level, true
	switch {
	case l.file.call != nil:
		return
	case l.habits.Playlist > 0 && l.refresher != nil && !l.refresher.lists(index, level):
		return
	case l.habits.Playlist > 0 && l.refresher == nil && !l.hasPlaylist[level]:
		l.fetch(&l.hasPlaylist[level], l.habits.Playlist)
		return
	case !l.hasInit[level]:
		l.fetchInit()
		if l.habits.InitFirst {
			return
		}
	case l.habits.InitFirst && l.prepared != level:
		l.prepared = level
		l.prepare.After(2 * abr.AppendLag) // to reset the parser, and to append
		return
	}
	l.queued = false
	if index == t.next && !l.habits.AsksAhead && t.awaitsEncoder() {
		return
	}
	t.request.send(l.kind, t.media, index, level)
	l.look()
}

func (l *loader) fetch(got *bool, size origin.Size) {
	l.got = got
	l.file.sendFile(size, nil)
}

func (l *loader) fetchInit() {
	init, kind := l.track.media.Init, VideoInit
	if init == nil {
		l.fetch(&l.hasInit[l.level], usualInit)
		return
	}
	if l.kind == AudioTrack {
		kind = AudioInit
	}
	l.got = &l.hasInit[l.level]
	l.file.send(kind, init, 0, l.level)
}

// began, arrived and failed hear of the file.
func (l *loader) began() {}

func (l *loader) arrived() {
	t := l.track
	*l.got = true
	l.file.record(Kept, l.file.Size)
	switch {
	case l.got == &l.hasManifest:
		l.setUp()
	case l.queued:
		l.send(l.index, l.level)
	}
	t.player.bufferGrew()
	t.player.closeIfComplete()
}

// setUp follows the arrival of the manifest.
func (l *loader) setUp() {
	l.hasManifest = true
	l.track.wake.After(l.habits.Setup)
	if l.other != nil {
		l.other.track.wake.After(l.habits.Setup)
	}
}

func (l *loader) failed() {
	l.track.stop(Cancelled)
	l.track.backOff()
}

// lacksInit reports whether an initialization segment is on its way, without which there is no frame.
func (l *loader) lacksInit() bool { return l != nil && l.file.call != nil && !l.queued }

// look shows the rule the request for a segment, and does as it says.
func (l *loader) look() {
	t, p := l.track, l.track.player
	verdict, wait := l.rule.Watch(l.describe(t.request.received()))
	switch verdict {
	case abr.Continue:
		if wait != engine.Never {
			l.watch.After(wait)
		}
	case abr.Abandon:
		l.ended(false)
		p.video.abandon()
	case abr.TimeOut:
		t.request.cancel(Abandoned) // as the network sees a real player's timeout
		t.request.owner.failed()
		if l.timeouts++; l.timeouts >= l.habits.Timeouts {
			t.wake.Cancel()
			t.failures = mostRetries + 1
			p.update()
		} else if !t.gaveUp() {
			t.wake.After(firstBackOff)
		}
	}
}

// ended shows the rule how the request for a segment ended, and reports whether the rule keeps what came.
func (l *loader) ended(whole bool) (keeps bool) {
	l.watch.Cancel()
	received := l.transfer.Received
	if whole {
		received, l.timeouts = l.track.request.Size, 0
	}
	l.describe(received).Whole = whole
	return l.rule.Ended(&l.transfer) != abr.Abandon
}

func (l *loader) describe(received origin.Size) *abr.Transfer {
	r, p, t := &l.track.request, l.track.player, &l.transfer
	t.Audio, t.Now, t.Whole = l.kind == AudioTrack, p.clock.Now(), false
	if t.Size == 0 || t.Index != l.index || t.Level != r.Segment.Level {
		t.Index, t.Level, t.Size = l.index, r.Segment.Level, r.size()
	}
	t.Received = received
	t.Elapsed, t.Latency, t.Idle = t.Now-r.Requested, max(0, r.FirstByte-r.Requested), r.Idle
	t.Buffer = p.video.ahead()
	state := p.record.State()
	t.Active = state == Playing || state == Stalled
	// An edge that has changed the level would do so again.
	t.MayAbandon = p.config.Abandon && r.Segment.Level == l.level
	return t
}

func (l *loader) stop(why Result) {
	l.watch.Cancel()
	l.prepare.Cancel()
	l.queued = false
	l.file.cancel(why)
}
