package client

import "time"

// playback is the buffers and the playhead. It needs no events of its own: it
// works out what has happened whenever it is brought up to date.
type playback struct {
	session *Session
	// video and audio are the positions up to which each has arrived. Audio is
	// engine.Never if there is none, or once all of it has.
	video, audio time.Duration
	started      bool
	playing      bool
	updated      time.Duration
}

// loaded is the position up to which playback can go.
func (p *playback) loaded() time.Duration { return min(p.video, p.audio) }

func (p *playback) buffer() time.Duration      { return p.loaded() - p.session.Played }
func (p *playback) videoBuffer() time.Duration { return p.video - p.session.Played }

func (p *playback) advance(now time.Duration) {
	s := p.session
	elapsed := now - p.updated
	p.updated = now
	if p.playing {
		played := min(elapsed, p.buffer())
		s.Played += played
		elapsed -= played
		if elapsed == 0 {
			return
		}
		p.playing = false
		s.Stalls = append(s.Stalls, Stall{At: now - elapsed, Position: s.Played})
	}
	if p.started {
		s.Stalls[len(s.Stalls)-1].Length += elapsed
	} else {
		s.Startup += elapsed
	}
}

// position is where the playhead is at a time since the last update.
func (p *playback) position(now time.Duration) time.Duration {
	if !p.playing {
		return p.session.Played
	}
	return min(p.session.Played+now-p.updated, p.loaded())
}

// A transfer's end is rounded to a nanosecond, so a segment that is due just in
// time may be a few late. Such a gap is no stall; the startup delay absorbs it.
const shortestStall = time.Microsecond

func (p *playback) play() {
	s := p.session
	if last := len(s.Stalls) - 1; last >= 0 && s.Stalls[last].Length < shortestStall {
		s.Startup += s.Stalls[last].Length
		s.Stalls = s.Stalls[:last]
	}
	p.started, p.playing = true, true
}
