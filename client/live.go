package client

import (
	"math"
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

const (
	// latencyTolerance is how far over its target the latency may be before the player speeds up.
	latencyTolerance = 50 * time.Millisecond
	// longestCatchUp is how far over it may be before the player jumps instead.
	longestCatchUp = 12 * time.Second
)

// A latencyKeeper holds the player of a live video to its target latency. While playback waits, it also watches for chunks.
type latencyKeeper struct {
	player       *Player
	timer        engine.Timer
	joined       bool // by what a manifest says
	settled      bool // nothing needs doing until playback stops
	playedAtJump time.Duration
}

// join puts the playhead of a player that has not yet asked for a segment so far behind an edge, and the tracks a little earlier.
func (p *Player) join(edge, behind, earlier time.Duration) {
	video := p.config.Video
	position := min(max(0, edge-behind), video.Start(video.Segments()-1))
	p.record.Jump(p.clock.Now(), position)
	p.video.restart(max(0, position-earlier))
	p.video.state.First = p.video.first
	if p.audio != nil {
		p.audio.restart(max(0, position-earlier))
	}
}

func (p *Player) startLive() {
	k := &latencyKeeper{player: p}
	k.timer = p.clock.NewTimer(k.look)
	p.keeper = k
	p.join(k.target(), 0, 0)
}

// target is where the playhead should be.
func (k *latencyKeeper) target() time.Duration {
	c := &k.player.config
	return c.Video.Live.Edge(k.player.clock.Now()) - c.TargetLatency
}

// review follows a change of the buffer, or of playback. It acts from an event of its own.
func (k *latencyKeeper) review(ofPlayback bool) {
	if k != nil && (ofPlayback || !k.settled) {
		k.settled = false
		k.timer.After(0)
	}
}

func (k *latencyKeeper) look() {
	p := k.player
	if p.record.Ending != Open {
		return
	}
	if p.stallIfDry(); !p.ready {
		p.update()
	}
	switch {
	case p.moving():
		k.steer()
	case !p.ready && p.audio != nil:
		k.timer.At(min(p.video.nextChunkAt(), p.audio.nextChunkAt()))
	case !p.ready:
		k.timer.At(p.video.nextChunkAt())
	}
}

// steer sets the speed. It jumps only if something has played since the last jump, so that a slow link still shows something.
func (k *latencyKeeper) steer() {
	p := k.player
	now, length := p.clock.Now(), p.config.Video.Length()
	lag := abr.Lag{Behind: k.target() - p.position(), Buffer: p.buffer(), Speed: 1 + p.speedUp, Stalls: p.stalls}
	var chase abr.Chase
	if l := p.video.loader; l != nil {
		chase = l.rule.Chase(lag)
	} else {
		chase = k.chase(lag)
	}
	if chase.Jump && p.record.PlayedBy(now) > k.playedAtJump && k.target() < length {
		k.playedAtJump = p.record.PlayedBy(now)
		from := p.position()
		p.record.Move(now, 0)
		p.record.Jump(now, k.target())
		p.moveTracks(from, k.target())
		return
	}
	if p.loaded() == length {
		chase = abr.Steady
	}
	if chase.Speed != lag.Speed {
		p.speedUp = chase.Speed - 1
		p.record.Move(now, chase.Speed)
		p.playheadChanged()
	}
	k.settled = chase == abr.Steady
	k.timer.After(chase.For)
}

// chase plays faster while the playhead is behind, provided that half of the target is in the buffer.
func (k *latencyKeeper) chase(lag abr.Lag) abr.Chase {
	c := &k.player.config
	chase := abr.Chase{Speed: 1, For: c.Video.SegmentDuration(), Jump: lag.Behind > longestCatchUp}
	if c.Video.IsChunked() { // whose buffer grows unannounced
		chase.For = abr.TimeUpdate
	}
	switch {
	case c.CatchUp == 0 && !chase.Jump, lag.Behind <= time.Microsecond, lag.Speed == 1 && lag.Behind <= latencyTolerance:
		return abr.Steady
	case c.CatchUp > 0 && lag.Buffer >= c.TargetLatency/2:
		chase.Speed, chase.For = 1+c.CatchUp, min(chase.For, engine.Seconds(lag.Behind.Seconds()/c.CatchUp))
	}
	return chase
}

// timeToPlay is how long the playhead takes to move so far.
func (p *Player) timeToPlay(media time.Duration) time.Duration {
	if p.speedUp == 0 {
		return media
	}
	return time.Duration(math.Ceil(float64(media) / (1 + p.speedUp)))
}

// awaitsEncoder reports whether nothing exists yet of the track's next segment. If so, the track is woken to look again.
func (t *track) awaitsEncoder() bool {
	if t.media.Live == nil {
		return false
	}
	now, due := t.player.clock.Now(), t.media.Published(t.next, 1)
	if due <= now {
		return false
	}
	if t.loader != nil && t.loader.habits.EdgePoll > 0 {
		due = now + t.loader.habits.EdgePoll
	}
	t.wake.At(due)
	return true
}

// takeChunks puts into the buffers the chunks that have arrived. It is done only when the
// buffers matter, so a viewer who keeps up has no event for each chunk.
func (p *Player) takeChunks() {
	p.video.takeChunks()
	if p.audio != nil {
		p.audio.takeChunks()
	}
}

// getsChunks reports whether the segment that comes next in the buffer is arriving in chunks.
func (t *track) getsChunks() bool {
	r := &t.request
	return r.call != nil && r.begun && r.media == t.media && t.media.IsChunked() && r.Segment.Index == t.next
}

// chunksHere is how many chunks of that segment have arrived. The answer's end brings the last one.
func (t *track) chunksHere() int {
	share := float64(t.request.call.Received()+2) / float64(t.request.size()) // two bits allow for rounding
	return min(int(share*float64(t.media.Duration(t.next))/float64(t.media.Live.Chunk)), t.media.Chunks(t.next)-1)
}

func (t *track) takeChunks() {
	if t.getsChunks() {
		t.chunksEnd = max(t.chunksEnd, t.media.ChunkEnd(t.next, t.chunksHere()))
	}
}

// nextChunkAt is when to look whether another chunk has arrived.
func (t *track) nextChunkAt() time.Duration {
	if !t.getsChunks() {
		return engine.Never
	}
	r, now, next := &t.request, t.player.clock.Now(), t.chunksHere()+1
	if next == t.media.Chunks(t.next) {
		return engine.Never
	}
	due := t.media.Published(t.next, next)
	if due >= now {
		return due + time.Microsecond
	}
	// The rate may rise before the time that the transport foresees, so look again after a sixteenth of the wait so far.
	latest := now + min(max((now-max(due, r.FirstByte, t.player.record.updated))/16, 500*time.Microsecond), t.media.Live.Chunk)
	size := origin.Size(float64(r.size()) * t.media.ChunkShare(t.next, next))
	return min(max(r.call.Reaches(size), now+100*time.Microsecond), latest)
}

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
