package client

import (
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

// An audioTrack fetches the audio's segments in order, up to the same limit of buffer as the video's.
type audioTrack struct {
	player     *Player
	audio      *origin.Video
	request    request
	spaceTimer spaceTimer
	hasInit    bool
	next       int // the segment to ask for
}

func startAudio(p *Player) *audioTrack {
	t := &audioTrack{player: p, audio: p.config.Video.Audio}
	t.hasInit = t.audio.Init == nil
	t.request = request{player: p, owner: t}
	t.spaceTimer = spaceTimer{Timer: p.clock.NewTimer(t.requestNext), player: p}
	t.spaceTimer.After(0)
	return t
}

func (t *audioTrack) requestNext() {
	p := t.player
	now := p.update()
	if excess := t.excess(); excess > 0 {
		t.spaceTimer.afterPlaying(excess)
		return
	}
	if p.openRequests == 0 {
		p.waitingSince = now
	}
	if t.hasInit {
		t.request.send(AudioTrack, t.audio, t.next, 0, 0)
	} else {
		t.request.send(AudioInit, t.audio.Init, 0, 0, 0)
	}
}

func (t *audioTrack) buffer() time.Duration { return t.player.playback.audio - t.player.session.Played }

// excess is the media that must play before the next segment fits. An empty buffer takes any segment.
func (t *audioTrack) excess() time.Duration {
	config := &t.player.config
	if config.Requests != Single {
		return 0
	}
	return t.buffer() - max(0, config.Buffer-t.audio.Duration(t.next))
}

func (t *audioTrack) complete() bool { return t.player.playback.audio == engine.Never }

// hasBuffered reports whether there is so much audio to play, or as much as there can be.
func (t *audioTrack) hasBuffered(media time.Duration) bool {
	return t.complete() || t.buffer() >= max(media, 1) || t.excess() > 0
}

func (t *audioTrack) began() {}

func (t *audioTrack) arrived(response *origin.Response) {
	p := t.player
	if t.request.track == AudioInit {
		t.hasInit = true
		p.session.Ancillary += response.Size
	} else {
		t.next++
		p.playback.audio = t.audio.Start(t.next)
		if t.next == t.audio.Segments() || p.playback.audio >= p.config.Video.Length() {
			p.playback.audio = engine.Never
		}
	}
	t.request.log(response, Kept)
	p.bufferGrew()
	if t.complete() {
		p.closeIfComplete()
	} else {
		t.requestNext()
	}
}

func (t *audioTrack) stop() {
	t.spaceTimer.Cancel()
	t.request.cancel(Unfinished)
	s := &t.player.session
	for i := 0; i < t.next && t.audio.Start(i) < s.Played; i++ {
		s.Ancillary += t.audio.Size(i, 0)
	}
}
