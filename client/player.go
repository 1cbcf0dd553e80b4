// Package client is the DASH player: it asks for segments, keeps
// a buffer, and records what the viewer sees.
package client

import (
	"time"

	"dashemu/engine"
)

// A Player runs one session. Its tracks fill the buffers, each with one request
// at a time, and the player itself decides when playback runs and when it is over.
type Player struct {
	config     Config
	clock      *engine.Clock
	connection Connection
	ended      func()

	session  Session
	playback playback
	video    videoTrack
	audio    *audioTrack // nil if the video has none

	openRequests int
	busySince    time.Duration
	waitingSince time.Duration // the last arrival, or the first request after it

	delayedStart, leaving, patience engine.Timer
}

// Play begins a session now. ended is called, once, when it is over. The
// player must not be copied after that.
func (p *Player) Play(clock *engine.Clock, connection Connection, config Config, ended func()) {
	*p = Player{config: config, clock: clock, connection: connection, ended: ended}
	p.config.Watch = min(config.Watch, config.Video.Length())
	p.session = Session{Video: config.Video, Arrival: clock.Now(), Downloads: config.Room[:0]}
	p.playback = playback{session: &p.session, updated: clock.Now(), audio: engine.Never}
	p.delayedStart = clock.NewTimer(p.startPlayback)
	p.leaving = clock.NewTimer(func() { p.End(Finished) })
	p.leaving.After(config.Stay)
	p.patience = clock.NewTimer(p.checkPatience)
	p.patience.After(config.Patience)
	p.video.start(p)
	if config.Video.Audio != nil {
		p.playback.audio = 0
		p.audio = startAudio(p)
	}
}

// Session returns the record, which is complete once the session has ended.
func (p *Player) Session() *Session { return &p.session }

// InRule reports whether the player is in a call of its rule. After a panic, that says whose fault it was.
func (p *Player) InRule() bool { return p.video.inRule }

// End ends the session now, unless it is already over.
func (p *Player) End(why Ending) {
	if p.session.Ending != Open {
		return
	}
	now := p.update()
	p.session.End = now
	p.session.Ending = why
	p.video.stop()
	if p.audio != nil {
		p.audio.stop()
	}
	p.delayedStart.Cancel()
	p.leaving.Cancel()
	p.patience.Cancel()
	p.connection.Close()
	p.ended()
}

// update brings playback up to now, and returns the time.
func (p *Player) update() time.Duration {
	now := p.clock.Now()
	p.playback.advance(now)
	return now
}

func (p *Player) requestOpened() {
	if p.openRequests == 0 {
		p.busySince = p.clock.Now()
	}
	p.openRequests++
}

func (p *Player) requestClosed() {
	p.openRequests--
	if p.openRequests == 0 {
		p.session.Busy += p.clock.Now() - p.busySince
	}
}

// bufferGrew follows the arrival of a segment of either track.
func (p *Player) bufferGrew() {
	switch {
	case p.playback.playing:
		p.planLeaving()
	case !p.hasEnoughToPlay():
	case p.earliestStart() > p.clock.Now():
		p.delayedStart.At(p.earliestStart())
	default:
		p.startPlayback()
	}
}

func (p *Player) earliestStart() time.Duration { return p.session.Arrival + p.config.Delay }

func (p *Player) hasEnoughToPlay() bool {
	segments, media := p.config.Startup, p.config.StartupTime
	if p.playback.started {
		segments, media = p.config.Resume, p.config.ResumeTime
	}
	return p.video.hasBuffered(segments, media) && (p.audio == nil || p.audio.hasBuffered(media))
}

func (p *Player) startPlayback() {
	p.delayedStart.Cancel()
	p.update()
	p.playback.play()
	p.planLeaving()
	p.video.spaceTimer.playbackStarted()
	if p.audio != nil {
		p.audio.spaceTimer.playbackStarted()
	}
}

// planLeaving follows every arrival during playback, and every start of it.
func (p *Player) planLeaving() {
	if p.playback.loaded() >= p.config.Watch {
		watched := p.clock.Now() + p.config.Watch - p.session.Played
		p.leaving.At(min(watched, engine.Later(p.session.Arrival, p.config.Stay)))
	}
}

// closeIfComplete gives the connection up once both tracks have all their segments.
func (p *Player) closeIfComplete() {
	if p.video.complete() && p.playback.audio == engine.Never {
		p.connection.Close()
	}
}

// checkPatience looks at the open requests when they might have grown too old,
// which is cheaper than setting a timer for each.
func (p *Player) checkPatience() {
	deadline := engine.Later(p.waitingSince, p.config.Patience)
	switch {
	case p.openRequests == 0:
		p.patience.After(p.config.Patience)
	case deadline > p.clock.Now():
		p.patience.At(deadline)
	default:
		p.End(GaveUp)
	}
}
