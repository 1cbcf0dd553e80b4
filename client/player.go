// Package client is the DASH player: it asks for segments one at a time, keeps
// a buffer, and records what the viewer sees.
package client

import (
	"fmt"
	"math"
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

// A Server answers a player's requests.
type Server interface {
	// Fetch asks for a segment, and calls done from a later event.
	Fetch(request origin.Request, done func(origin.Response))
	// Close drops whatever is still open, and says that no more will follow.
	Close()
}

// Config describes a player and its viewer.
type Config struct {
	Video  *origin.Video
	Rule   abr.Rule
	Buffer time.Duration // the most media to hold; at least one segment
	// BufferSize, if set, stands in for Buffer: the player waits while it holds
	// more than this.
	BufferSize origin.Size
	// Startup and Resume are the segments to hold before playback starts, and
	// restarts after a stall. A full buffer is always enough.
	Startup, Resume int

	Watch    time.Duration // the viewer leaves at this position
	Stay     time.Duration // or this long after arriving
	Patience time.Duration // the player gives up on a request this old
}

// A Player runs one session.
type Player struct {
	config Config
	clock  *engine.Clock
	server Server
	ended  func()

	session  Session
	playback playback
	state    abr.State
	held     int // segments that have arrived since playback last ran

	open      bool
	requested time.Duration

	wait, leave, patience *engine.Timer
	onArrival             func(origin.Response)
}

// Start begins a session now. ended is called, once, when it is over.
func Start(clock *engine.Clock, server Server, config Config, ended func()) *Player {
	p := &Player{config: config, clock: clock, server: server, ended: ended}
	p.config.Watch = min(config.Watch, config.Video.Length())
	p.session = Session{Video: config.Video, Arrival: clock.Now()}
	p.session.Downloads = make([]abr.Download, 0, min(config.Video.IndexAt(p.config.Watch)+1, config.Video.Segments(), 1024))
	p.playback = playback{session: &p.session, updated: clock.Now()}
	p.onArrival = p.arrived
	p.wait = clock.NewTimer(p.request)
	p.leave = clock.NewTimer(func() { p.End(Finished) })
	p.leave.After(config.Stay)
	p.patience = clock.NewTimer(p.checkPatience)
	p.patience.After(config.Patience)
	p.wait.After(0)
	return p
}

// Session returns the record, which is complete once the session has ended.
func (p *Player) Session() *Session { return &p.session }

// End ends the session now, unless it is already over.
func (p *Player) End(why Ending) {
	if p.session.Ending != Open {
		return
	}
	now := p.clock.Now()
	p.playback.advance(now)
	p.session.End, p.session.Ending = now, why
	if p.open {
		p.session.Busy += now - p.requested
	}
	p.wait.Cancel()
	p.leave.Cancel()
	p.patience.Cancel()
	p.server.Close()
	p.ended()
}

func (p *Player) request() {
	now, video := p.clock.Now(), p.config.Video
	p.playback.advance(now)
	index := len(p.session.Downloads)
	p.state = abr.State{Now: now, Index: index, Buffer: p.playback.buffer(), History: p.session.Downloads}
	level := p.config.Rule.Choose(&p.state)
	if level < 0 || level > video.Top() {
		panic(fmt.Sprintf("the ABR rule chose level %d for segment %d, but the levels are 0 to %d", level, index, video.Top()))
	}
	p.open, p.requested = true, now
	p.server.Fetch(origin.Request{Segment: origin.Segment{Video: video.ID, Index: index, Level: level}}, p.onArrival)
}

func (p *Player) arrived(response origin.Response) {
	now, video := p.clock.Now(), p.config.Video
	p.playback.advance(now)
	p.playback.loaded += video.Duration(response.Segment.Index)
	p.open = false
	p.session.Busy += now - p.requested
	p.session.Downloads = append(p.session.Downloads, abr.Download{
		Response: response, Requested: p.requested, Arrived: now, Buffer: p.playback.buffer(),
	})

	next := len(p.session.Downloads)
	last := next == video.Segments()
	var excess time.Duration
	full := last
	if !last {
		excess, full = p.excess(next)
	}
	if !p.playback.playing {
		p.considerPlaying(full)
	}
	if p.playback.playing && p.playback.loaded >= p.config.Watch {
		p.leave.At(min(now+p.config.Watch-p.session.Played, engine.Later(p.session.Arrival, p.config.Stay)))
	}
	switch {
	case last:
		p.server.Close()
	case excess > 0:
		p.wait.After(excess)
	default:
		p.request()
	}
}

// excess is the media that must play before the next segment may be asked for.
func (p *Player) excess(next int) (excess time.Duration, full bool) {
	video, buffer := p.config.Video, p.playback.buffer()
	if p.config.BufferSize == 0 {
		excess = buffer + video.Duration(next) - p.config.Buffer
		return excess, excess > 0
	}
	room, fits := p.config.BufferSize, time.Duration(0)
	for i := next - 1; i >= 0 && fits < buffer; i-- {
		size := p.session.Downloads[i].Size
		if size >= room {
			excess = buffer - fits - time.Duration(math.Ceil(float64(video.Duration(i))*float64(room)/float64(size)))
			return excess, excess >= 0
		}
		room, fits = room-size, fits+video.Duration(i)
	}
	return 0, false
}

func (p *Player) considerPlaying(full bool) {
	wanted := p.config.Startup
	if p.playback.started {
		wanted = p.config.Resume
	}
	if p.held++; full || p.held >= wanted {
		p.held = 0
		p.playback.play()
	}
}

// checkPatience looks at the open request when it might have grown too old,
// which is cheaper than setting a timer for each.
func (p *Player) checkPatience() {
	if !p.open {
		p.patience.After(p.config.Patience)
	} else if deadline := p.requested + p.config.Patience; deadline > p.clock.Now() {
		p.patience.At(deadline)
	} else {
		p.End(GaveUp)
	}
}
