// Package client has the model player, which asks for segments and keeps a buffer,
// and the record of a session, which is the same for every kind of player.
package client

import (
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

// A Player is the model player of one session. Its tracks fill the buffers, each with one request
// at a time, and the player itself decides when playback runs. A viewer may pause, seek or end it.
type Player struct {
	config     Config
	clock      *engine.Clock
	connection Connection
	ended      func()

	record Recorder
	video  videoTrack
	audio  *audioTrack // nil if the video has none

	// ready says that there is media to play. The playhead then moves, unless the viewer has paused.
	ready bool
	// runOut fires when the playhead may have reached the end of the buffer. It is not moved as segments
	// arrive, but looks again when it fires, which takes far fewer events. It also ends a Config.Delay.
	runOut engine.Timer

	// These are 0 unless the rule is an abr.Imitator. freeze is how long the sound plays on without pictures, and
	// decodedAt is when the first frame will be ready, once there is enough to play.
	freeze, decodedAt time.Duration

	keeper  *latencyKeeper // nil unless the video is live
	speedUp float64        // by which the rate is over 1
	stalls  int
}

// Play begins a session now. ended is called, once, when it is over. The
// player must not be copied after that.
func (p *Player) Play(clock *engine.Clock, connection Connection, config Config, ended func()) {
	*p = Player{config: config, clock: clock, connection: connection, ended: ended}
	p.record.Begin(config.Video, clock.Now(), config.Detailed, config.Room)
	p.runOut = clock.NewTimer(p.update)
	p.video.start(p)
	if config.Video.Audio != nil {
		p.audio = startAudio(p)
	}
	if l := p.video.loader; l != nil {
		p.adopt(&l.habits)
	}
	if config.Video.Live != nil {
		p.startLive()
	}
}

// adopt takes on a real player's ways. Its thresholds apply where the configuration asks for just one segment.
func (p *Player) adopt(habits *abr.Habits) {
	c := &p.config
	if c.Startup == 1 && c.StartupTime == 0 {
		c.StartupTime = habits.Startup
	}
	if c.Resume == 1 && c.ResumeTime == 0 {
		c.ResumeTime = habits.Resume
	}
	if _, replaces := c.Rule.(abr.Replacer); replaces && c.ReplaceAsImitated {
		c.Replace = ReplaceByRule
	}
	if p.audio != nil {
		p.freeze = habits.Freeze
	}
}

// Record returns the recorder, whose Session is complete once the session has ended.
func (p *Player) Record() *Recorder { return &p.record }

// InRule reports whether the player is in a call of its rule. After a panic, that says whose fault it was.
func (p *Player) InRule() bool { return p.video.inRule }

// Loading reports whether the player wants bytes, and how many bits it has had so far.
func (p *Player) Loading() (wants bool, received origin.Size) {
	received = p.record.Received + p.video.received()
	if p.audio != nil {
		received += p.audio.received()
	}
	if p.video.batch != nil {
		received += p.video.batch.received()
	}
	return p.record.open > 0 || p.video.failures > 0 || p.audio != nil && p.audio.failures > 0, received
}

// SetPaused pauses or resumes. A paused player goes on filling its buffer.
func (p *Player) SetPaused(paused bool) {
	p.stallIfDry()
	p.record.SetPaused(p.clock.Now(), paused)
	p.playheadChanged()
	if !p.ready {
		p.update()
	}
}

// backBuffer is the media that the player keeps behind the playhead, as Shaka Player does by default.
const backBuffer = 30 * time.Second

// Seek moves the playhead. Each track keeps its buffer and its request if it holds the new position,
// and otherwise drops both, as dash.js and Shaka Player do. So a buffer is always one range.
func (p *Player) Seek(to time.Duration) {
	p.stallIfDry()
	from := p.position()
	p.record.Seek(p.clock.Now(), min(to, p.config.Video.Length()))
	p.moveTracks(from, to)
}

// moveTracks follows a move of the playhead, which then waits until there is enough to play.
func (p *Player) moveTracks(from, to time.Duration) {
	p.ready, p.decodedAt, p.speedUp = false, 0, 0
	if to >= p.config.Video.Length() {
		p.End(Finished)
		return
	}
	p.video.seek(from, to)
	if p.audio != nil {
		p.audio.seek(from, to)
	}
	p.playheadChanged()
	p.update()
}

// End ends the session now, unless it is already over.
func (p *Player) End(why Ending) {
	if p.record.Ending != Open {
		return
	}
	p.stallIfDry()
	p.video.stop(Unfinished)
	if p.audio != nil {
		p.audio.stop(Unfinished)
	}
	p.runOut.Cancel()
	p.stopRefreshing()
	p.record.Finish(p.clock.Now(), why)
	p.connection.Close()
	p.ended()
}

func (p *Player) moving() bool { return p.ready && !p.record.paused }

func (p *Player) position() time.Duration {
	if p.moving() {
		return min(p.record.Position(p.clock.Now()), p.reach())
	}
	return p.record.position
}

// loaded is the position up to which both tracks have arrived.
func (p *Player) loaded() time.Duration {
	if p.audio != nil {
		return min(p.video.loaded(), p.audio.loaded())
	}
	return p.video.loaded()
}

// reach is how far a playhead that moves can go. It never gets to the end under a frozen picture.
func (p *Player) reach() time.Duration {
	if p.freeze == 0 || p.video.complete() {
		return p.loaded()
	}
	return min(p.video.loaded()+p.freeze, p.audio.loaded(), p.config.Video.Length()-1)
}

// buffer is the media that is ready to play.
func (p *Player) buffer() time.Duration { return max(0, p.loaded()-p.position()) }

// stallIfDry stops a playhead that has passed the end of the buffer. It must come before a buffer grows.
func (p *Player) stallIfDry() {
	now := p.clock.Now()
	if p.keeper != nil {
		p.takeChunks()
	}
	if overrun := p.record.Position(now) - p.reach(); overrun > 0 && p.moving() {
		p.record.Move(max(now-p.timeToPlay(overrun), p.record.updated), 0)
		p.ready, p.speedUp = false, 0
		p.stalls++
		p.playheadChanged()
	}
}

// update starts, stalls or ends playback as the buffer requires.
func (p *Player) update() {
	p.stallIfDry()
	switch now := p.clock.Now(); {
	case p.moving() && p.position() == p.config.Video.Length():
		p.End(Finished)
	case p.ready:
		p.planRunOut()
	case !p.hasEnoughToPlay():
		if p.video.gaveUp() || p.audio != nil && p.audio.gaveUp() {
			p.End(Failed)
		}
	case p.earliestFrame() > now:
		p.runOut.At(p.earliestFrame())
	default:
		p.ready, p.decodedAt = true, 0
		p.record.Move(now, 1)
		p.playheadChanged()
	}
}

// earliestFrame is when playback may start, now that there is enough to play. A real player must first append and decode it.
func (p *Player) earliestFrame() time.Duration {
	if l := p.video.loader; l != nil && p.decodedAt == 0 {
		p.decodedAt = p.clock.Now() + 2*abr.AppendLag
		if p.record.played == 0 {
			p.decodedAt += l.habits.Worker
		}
	}
	return max(p.decodedAt, p.record.Arrival+p.config.Delay)
}

// bufferGrew follows the arrival of a segment of either track.
func (p *Player) bufferGrew() {
	if !p.ready {
		p.update()
	} else if p.loaded() == p.config.Video.Length() {
		p.planRunOut()
	}
	p.keeper.review(false)
}

// lacksInit reports whether a segment's initialization segment is still on its way.
func (p *Player) lacksInit() bool {
	return p.video.loader.lacksInit() || p.audio != nil && p.audio.loader.lacksInit()
}

func (p *Player) hasEnoughToPlay() bool {
	if p.record.played == 0 && p.decodedAt == 0 && p.lacksInit() {
		return false
	}
	segments, media := p.config.Resume, p.config.ResumeTime
	if p.record.played == 0 || p.record.seeking {
		segments, media = p.config.Startup, p.config.StartupTime
	}
	return p.video.hasBuffered(segments, media) && (p.audio == nil || p.audio.hasBuffered(media))
}

// playheadChanged sets the timers that depend on where the playhead is and whether it moves.
func (p *Player) playheadChanged() {
	p.keeper.review(true)
	p.planRunOut()
	p.video.planWake()
	if p.audio != nil {
		p.audio.planWake()
	}
}

func (p *Player) planRunOut() {
	switch {
	case !p.moving():
		p.runOut.Cancel()
	case p.loaded() == p.config.Video.Length():
		p.runOut.After(p.timeToPlay(p.buffer()))
	default:
		p.runOut.After(p.timeToPlay(p.reach()-p.position()) + 1) // a segment that comes at the last instant is in time
	}
}

// closeIfComplete gives the connection up once no more will be asked for.
func (p *Player) closeIfComplete() {
	if p.loaded() == p.config.Video.Length() && !p.config.Seeks && !p.lacksInit() {
		p.stopRefreshing()
		p.connection.Close()
	}
}
