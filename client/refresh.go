package client

import (
	"dashemu/engine"
	"dashemu/origin"
)

// A refresher reloads a loader's live manifest after each segment's duration: the MPD, or the playlist of the present
// level. A player of HLS knows only the segments that its playlist lists, and looks again sooner if that has no new one.
type refresher struct {
	loader  *loader
	request request
	asked   origin.Refresh
	timer   engine.Timer
	started bool
	listed  int // segments, by the last answer for this level
}

func newRefresher(l *loader) *refresher {
	r := &refresher{loader: l}
	r.request.open(l.track.player, r)
	r.timer = l.track.player.clock.NewTimer(r.send)
	return r
}

// follow turns to a level's manifest, unless that is the present one.
func (r *refresher) follow(level int) {
	if !r.started || level != r.asked.Level {
		r.stop()
		r.asked, r.started, r.listed = r.loader.track.media.Refresh(level), true, 0
		r.send()
	}
}

// lists reports whether the player knows of a segment at a level. If not, the track decides again at the next answer.
func (r *refresher) lists(index, level int) bool {
	r.follow(level)
	return index < r.listed
}

func (r *refresher) send() {
	size := r.loader.habits.Playlist
	if size == 0 {
		size = r.loader.habits.Manifest
	}
	r.request.sendFile(size, &r.asked)
}

func (r *refresher) began() {}

func (r *refresher) arrived() {
	l, media := r.loader, r.loader.track.media
	p, before := l.track.player, r.listed
	r.request.record(Kept, r.request.Size)
	edge, wait := media.Live.Edge(r.request.Written), media.SegmentDuration()
	if r.listed = media.IndexAt(edge); l.habits.Playlist == 0 {
		wait = media.UpdatePeriod()
	} else if r.listed == before {
		wait /= 2
	}
	if r.listed < media.Segments() {
		r.timer.At(max(p.clock.Now(), r.request.Requested+wait))
	}
	if media.IsChunked() { // one request stands for those of a segment's parts, and for the reloads between them
		r.listed, edge = media.Segments(), edge.Truncate(media.Live.Chunk)
	} else {
		edge = media.Start(r.listed)
	}
	if l.habits.Playlist == 0 { // an MPD tells the time, and so the edge
		edge = media.Live.Edge(p.clock.Now() + l.habits.Setup)
	}
	if !p.keeper.joined {
		p.keeper.joined = true
		p.join(edge, p.config.TargetLatency+l.habits.Behind, l.habits.Earlier)
		p.video.loader.setUp()
		if l.queued = false; l.other != nil {
			l.other.queued = false
		}
	} else if l.queued && l.habits.Playlist > 0 {
		l.queued = false
		l.track.wake.After(0)
	}
}

func (r *refresher) failed() { r.timer.After(firstBackOff) }

func (r *refresher) stop() {
	r.timer.Cancel()
	r.request.cancel(Unfinished)
}

// stopRefreshing must come before the connection is closed.
func (p *Player) stopRefreshing() {
	if l := p.video.loader; l != nil && l.refresher != nil {
		l.refresher.stop()
		if l.other != nil && l.other.refresher != nil {
			l.other.refresher.stop()
		}
	}
}
