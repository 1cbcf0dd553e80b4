package client

import (
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

// As in Sabre, the player checks a download's progress once both this much time
// and this many bits have passed since the request or the last check.
const (
	checkInterval             = 50 * time.Millisecond
	checkSize     origin.Size = 12_000
)

// A progressMonitor watches the video's downloads, and abandons them when it should.
type progressMonitor struct {
	track    *videoTrack
	rule     abr.Abandoner // nil for a rule that has no test of its own
	timer    engine.Timer
	watching bool // a download
	progress abr.Progress
	// levelCap limits the next choice of a rule that has no test, and so does not know what happened.
	levelCap int
}

func newProgressMonitor(t *videoTrack) *progressMonitor {
	m := &progressMonitor{track: t, levelCap: t.media.Top()}
	m.rule, _ = t.player.config.Rule.(abr.Abandoner)
	m.timer = t.player.clock.NewTimer(m.check)
	return m
}

// start follows the first byte of a segment.
func (m *progressMonitor) start() {
	t := m.track
	r := &t.request
	if t.isFirst(t.index) || t.level == 0 && !t.replacing() {
		return
	}
	if r.Segment.Level != t.level { // the edge chose the level, and would choose it again
		return
	}
	m.progress = abr.Progress{Index: t.index, Level: t.level, Size: r.size(), Latency: r.FirstByte - r.Requested}
	m.watching = true
	m.timer.At(max(r.Requested+checkInterval, r.FirstByte))
}

func (m *progressMonitor) stop() {
	m.watching = false
	m.timer.Cancel()
}

func (m *progressMonitor) check() {
	t := m.track
	now := t.player.clock.Now()
	received := t.request.call.Received()
	if due := m.progress.Received + checkSize; received < due {
		m.waitFor(due)
		return
	}
	position := t.player.position()
	m.progress.Received = received
	m.progress.Elapsed = now - t.request.Requested
	m.progress.Buffer = t.buffer()
	if received < m.progress.Size && m.shouldAbandon(position) {
		t.abandon()
	} else {
		m.timer.At(now + checkInterval*max(1, min(m.keeps(), time.Hour)/checkInterval))
	}
}

// keeps is how long the download is sure to be kept, so that it needs no check.
func (m *progressMonitor) keeps() time.Duration {
	t := m.track
	switch keeper, ok := m.rule.(abr.Keeper); {
	case t.player.config.ExactChecks || t.replacing():
	case m.rule == nil:
		return m.progress.NotTooSlowFor(t.media)
	case ok:
		t.inRule = true
		d := keeper.Keeps(&m.progress)
		t.inRule = false
		return d
	}
	return 0
}

// bufferJumped follows a seek that leaves the download going.
func (m *progressMonitor) bufferJumped() {
	if m.watching {
		m.timer.After(checkInterval)
	}
}

func (m *progressMonitor) waitFor(size origin.Size) {
	now := m.track.player.clock.Now()
	next := now + checkInterval
	if m.track.player.config.ExactChecks {
		next = min(next, max(m.track.request.call.Reaches(size), now+1))
	}
	m.timer.At(next)
}

func (m *progressMonitor) shouldAbandon(position time.Duration) bool {
	t := m.track
	if t.replacing() {
		return position >= t.media.Start(t.index)
	}
	if m.rule == nil {
		level, tooSlow := m.progress.TooSlow(t.media)
		if tooSlow {
			m.levelCap = level
		}
		return tooSlow
	}
	t.inRule = true
	abandon := m.rule.Abandon(&m.progress)
	t.inRule = false
	return abandon
}

// capLevel applies, once, the level for which the last download was given up.
func (m *progressMonitor) capLevel(level int) int {
	level = min(level, m.levelCap)
	m.levelCap = m.track.media.Top()
	return level
}
