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

func (p *playback) play() { p.started, p.playing = true, true }
