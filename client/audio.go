package client

import (
	"time"

	"dashemu/engine"
)

// An audioTrack fetches the audio's segments in order, up to the same limit of buffer as the video's.
type audioTrack struct {
	track
	hasInit bool
}

func startAudio(p *Player) *audioTrack {
	t := &audioTrack{hasInit: p.config.Video.Audio.Init == nil}
	t.open(p, p.config.Video.Audio, t, t.requestNext)
	if video := p.video.loader; video != nil {
		t.loader = newLoader(&t.track, video.rule, AudioTrack)
		t.loader.other, video.other = video, t.loader
	}
	return t
}

// loaded is the position up to which there is sound. Audio that is shorter than the video does not hold it up.
func (t *audioTrack) loaded() time.Duration {
	if t.complete() {
		return engine.Never
	}
	return t.end()
}

// finished reports whether the rest of the audio, if any, lies beyond the video's end.
func (t *audioTrack) finished() bool { return t.loaded() >= t.player.config.Video.Length() }

func (t *audioTrack) requestNext() {
	t.wakeAt = engine.Never
	if t.loader != nil && t.finished() || t.loader == nil && t.awaitsEncoder() { // a loader may be woken only to look again
		return
	}
	switch excess := t.excess(); {
	case t.loader != nil:
		if !t.loader.waits(excess) {
			t.loader.send(t.next, 0)
		}
	case excess > 0:
		t.sleep(excess)
	case t.hasInit:
		t.request.send(AudioTrack, t.media, t.next, 0)
	default:
		t.request.send(AudioInit, t.media.Init, 0, 0)
	}
}

// excess is the media that must play before the next segment fits. An empty buffer takes any segment.
func (t *audioTrack) excess() time.Duration {
	config := &t.player.config
	if config.Requests != Single {
		return 0
	}
	if config.BufferByRule {
		return t.loader.excess()
	}
	return t.loaded() - t.player.position() - max(0, config.Buffer-t.media.Duration(t.next))
}

// hasBuffered reports whether there is so much audio to play, or as much as there can be.
func (t *audioTrack) hasBuffered(media time.Duration) bool {
	if t.finished() || t.excess() > 0 || t.loader != nil && t.loader.isAhead() {
		return true
	}
	if t.player.mayBeMidSegment() {
		return t.track.hasBuffered(1, media)
	}
	return t.loaded()-t.player.position() >= max(media, 1)
}

func (t *audioTrack) began() {}

func (t *audioTrack) failed() {
	if t.loader != nil {
		t.loader.ended(false)
	}
	t.backOff()
}

func (t *audioTrack) arrived() {
	t.failures = 0
	if t.loader != nil {
		t.loader.ended(true)
	}
	if t.request.Track == AudioInit {
		t.hasInit = true
	} else {
		t.next++
	}
	t.request.record(Kept, t.request.Size)
	t.player.bufferGrew()
	if t.player.record.Ending != Open {
		return
	}
	if t.loader != nil {
		t.loader.appended()
	}
	if t.finished() {
		t.player.closeIfComplete()
	} else if t.loader == nil {
		t.requestNext()
	}
}

func (t *audioTrack) seek(from, to time.Duration) {
	if !t.holds(from, to) {
		t.stop(Cancelled)
		t.restart(to)
	}
}
