package client

import "time"

// playback is the buffer and the playhead. It needs no events of its own: it
// works out what has happened whenever it is brought up to date.
type playback struct {
	session *Session
	loaded  time.Duration // media that has arrived
	started bool
	playing bool
	updated time.Duration
}

func (p *playback) buffer() time.Duration { return p.loaded - p.session.Played }

func (p *playback) advance(now time.Duration) {
	s, elapsed := p.session, now-p.updated
	p.updated = now
	if p.playing {
		played := min(elapsed, p.buffer())
		s.Played += played
		if elapsed -= played; elapsed == 0 {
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
