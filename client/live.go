package client

import (
	"math"
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

const (
	// latencyTolerance is how far over its target the latency may be before the player speeds up.
	latencyTolerance = 50 * time.Millisecond
	// longestCatchUp is how far over it may be before the player jumps instead.
	longestCatchUp = 12 * time.Second
)

// A latencyKeeper holds the player of a live video to its target latency.
type latencyKeeper struct {
	player       *Player
	timer        engine.Timer
	playedAtJump time.Duration
}

// joinLive puts the playhead of a player that has just begun at its target.
func (p *Player) joinLive() {
	k := &latencyKeeper{player: p}
	k.timer = p.clock.NewTimer(k.steer)
	p.keeper = k
	video := p.config.Video
	position := min(max(0, k.target()), video.Start(video.Segments()-1))
	p.record.Jump(p.clock.Now(), position)
	p.video.keepVersions()
	p.video.restart(position)
	if p.audio != nil {
		p.audio.restart(position)
	}
}

// target is where the playhead should be.
func (k *latencyKeeper) target() time.Duration {
	c := &k.player.config
	return c.Video.Live.Edge(k.player.clock.Now()) - c.TargetLatency
}

// review follows any change of the buffer or of playback. It acts from an event of its own.
func (k *latencyKeeper) review() {
	if k == nil {
		return
	}
	if p := k.player; p.moving() && (p.speedUp > 0 || k.target()-p.position() > latencyTolerance) {
		k.timer.After(0)
	}
}

// steer plays faster while the playhead is behind, provided that half of the target is in the buffer.
// It jumps only if something has played since the last jump, so that a slow link still shows something.
func (k *latencyKeeper) steer() {
	p := k.player
	if p.record.Ending != Open {
		return
	}
	if p.stallIfDry(); !p.moving() {
		return
	}
	now, length, behind := p.clock.Now(), p.config.Video.Length(), k.target()-p.position()
	if played := p.record.PlayedBy(now); behind > longestCatchUp && played > k.playedAtJump && k.target() < length {
		k.playedAtJump = played
		from := p.position()
		p.record.Move(now, 0)
		p.record.Jump(now, k.target())
		p.moveTracks(from, k.target())
		return
	}
	speedUp := 0.0
	if behind > time.Microsecond && p.buffer() >= p.config.TargetLatency/2 && p.loaded() < length {
		speedUp = p.config.CatchUp
	}
	if speedUp != p.speedUp {
		p.speedUp = speedUp
		p.record.Move(now, 1+speedUp)
		p.playheadChanged()
	}
	if speedUp > 0 {
		k.timer.After(engine.Seconds(behind.Seconds() / speedUp))
	}
}

// timeToPlay is how long the playhead takes to move so far.
func (p *Player) timeToPlay(media time.Duration) time.Duration {
	if p.speedUp == 0 {
		return media
	}
	return time.Duration(math.Ceil(float64(media) / (1 + p.speedUp)))
}

// awaitsEncoder reports whether nothing exists yet of the track's next segment. If so, the track is woken when it does.
func (t *track) awaitsEncoder() bool {
	if t.media.Live == nil {
		return false
	}
	due := t.media.Published(t.next, 1)
	if due <= t.player.clock.Now() {
		return false
	}
	t.wake.At(due)
	return true
}

// A chunkReader puts each chunk of a track's open request into the buffer as it arrives. It also times
// the gaps in which nothing came because the encoder had made no more, which say nothing of the network.
type chunkReader struct {
	track  *track
	timer  engine.Timer
	chunks int           // that have arrived
	since  time.Duration // when the next one set out
}

// readChunks follows the first byte of an answer.
func (t *track) readChunks() {
	if !t.media.IsChunked() || t.request.media != t.media {
		return
	}
	if t.reader == nil {
		t.reader = &chunkReader{track: t}
		t.reader.timer = t.player.clock.NewTimer(t.reader.read)
	}
	t.request.inChunks = true
	t.reader.chunks, t.reader.since = 0, t.player.clock.Now()
	t.reader.timer.After(0)
}

func (c *chunkReader) read() {
	t, p, r := c.track, c.track.player, &c.track.request
	if r.call == nil || !r.inChunks {
		return
	}
	now, index, received := p.clock.Now(), r.Segment.Index, r.call.Received()
	// A bit less allows for rounding.
	through := func(n int) origin.Size { return origin.Size(float64(r.size())*t.media.ChunkShare(index, n)) - 1 }
	last, before := t.media.Chunks(index)-1, c.chunks
	for c.chunks < last && received >= through(c.chunks+1) {
		c.chunks++
	}
	if c.chunks > before {
		c.since = max(now, t.media.Published(index, c.chunks+1))
		r.Idle, r.idleUntil = r.Idle+c.since-now, c.since
		if index == t.next {
			p.stallIfDry()
			t.chunksEnd = max(t.chunksEnd, t.media.ChunkEnd(index, c.chunks))
			p.bufferGrew()
		}
	}
	switch {
	case c.chunks == last || r.call == nil: // the answer's end brings the last one
	case c.since > now:
		c.timer.At(c.since + 1)
	default:
		// The rate may rise before the time that the transport foresees, so look again after a quarter of the wait so far.
		latest := now + min(max((now-c.since)/4, 5*time.Millisecond), t.media.Live.Chunk)
		c.timer.At(min(max(r.call.Reaches(through(c.chunks+1)+1), now+100*time.Microsecond), latest))
	}
}

// idleBy is how long an answer has waited for the encoder by now.
func (r *request) idleBy(now time.Duration) time.Duration { return r.Idle - max(0, r.idleUntil-now) }

// Latency is the mean distance from the live edge while playing. The session must have played some of a live video.
func (s *Session) Latency() time.Duration {
	sum := 0.0
	for i := range s.Spans {
		if span := &s.Spans[i]; span.State == Playing {
			sum += float64(s.Video.Live.Edge(span.At)-span.Position+(span.Length-span.Played)/2) * float64(span.Length)
		}
	}
	return time.Duration(sum / float64(s.Time(Playing)))
}

// OffSpeed is the time for which the video played at another speed than its own.
func (s *Session) OffSpeed() (total time.Duration) {
	for i := range s.Spans {
		if span := &s.Spans[i]; span.State == Playing && math.Abs(span.Rate()-1) > 1e-3 {
			total += span.Length
		}
	}
	return total
}

// Skipped is the media over which the playhead jumped after the first frame.
func (s *Session) Skipped() (total time.Duration) {
	end := engine.Never
	for i := range s.Spans {
		if span := &s.Spans[i]; span.State == Playing {
			total, end = total+max(0, span.Position-end), span.Position+span.Played
		}
	}
	return total
}
