package client

import (
	"time"

	"dashemu/engine"
)

// A spaceTimer wakes a track when playback has freed enough space in its buffer.
type spaceTimer struct {
	engine.Timer
	player *Player
	// pending is the media that must play, once playback runs again.
	pending time.Duration
}

// afterPlaying sets the timer for when so much more media will have played.
// The other track may stall playback meanwhile, so the track must then look again.
func (t *spaceTimer) afterPlaying(media time.Duration) {
	p := t.player
	if p.playback.playing || p.audio == nil { // alone, a full buffer starts playback as soon as it may
		t.At(max(p.clock.Now(), p.earliestStart()) + media)
	} else {
		t.pending = media
	}
}

func (t *spaceTimer) playbackStarted() {
	if t.pending > 0 {
		t.After(t.pending)
		t.pending = 0
	}
}
