// Package client is the DASH player: it asks for segments, keeps
// a buffer, and records what the viewer sees.
package client

import (
	"math"
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

// A Player runs one session.
type Player struct {
	// Expect reads these and the start of the session, so they come first.
	open    bool
	waited  bool // for room in the buffer, before the last request
	session Session

	config Config
	clock  *engine.Clock
	server Server
	ended  func()

	playback playback
	state    abr.State
	held     int // segments that have arrived since playback last ran

	requested time.Duration
	progress  time.Duration   // the last request or arrival
	early     map[int]arrival // segments that have overtaken others

	wait, delay, leave, patience engine.Timer
	onArrival                    func(origin.Response)
}

type arrival struct {
	origin.Response
	at time.Duration
}

// Start begins a session now. ended is called, once, when it is over. The
// player must not be copied after that.
func (p *Player) Start(clock *engine.Clock, server Server, config Config, ended func()) {
	*p = Player{config: config, clock: clock, server: server, ended: ended}
	p.config.Watch = min(config.Watch, config.Video.Length())
	p.session = Session{Video: config.Video, Arrival: clock.Now()}
	p.session.Downloads = config.Room[:0]
	p.playback = playback{session: &p.session, updated: clock.Now()}
	p.onArrival = p.arrived
	p.wait = clock.NewTimer(p.request)
	p.delay = clock.NewTimer(p.play)
	p.leave = clock.NewTimer(func() { p.End(Finished) })
	p.leave.After(config.Stay)
	p.patience = clock.NewTimer(p.checkPatience)
	p.patience.After(config.Patience)
	p.wait.After(0)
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
	p.delay.Cancel()
	p.leave.Cancel()
	p.patience.Cancel()
	p.server.Close()
	p.ended()
}

func (p *Player) request() {
	now := p.clock.Now()
	p.playback.advance(now)
	p.open, p.requested, p.progress = true, now, now
	if p.config.Requests == Single {
		p.server.Fetch(p.choose(len(p.session.Downloads)), p.onArrival)
		return
	}
	requests := make([]origin.Request, p.config.Video.Segments())
	for index := range requests {
		requests[index] = p.choose(index)
	}
	p.early = map[int]arrival{}
	p.server.FetchAll(requests, p.config.Requests == Concurrent, p.onArrival)
}

func (p *Player) choose(index int) origin.Request {
	video := p.config.Video
	p.state.Now, p.state.Index, p.state.Buffer, p.state.History = p.clock.Now(), index, p.playback.buffer(), p.session.Downloads
	request := origin.Request{Segment: origin.Segment{Video: video.ID, Index: index, Level: p.config.Rule.Choose(&p.state)}}
	if p.config.Reports {
		request.Throughput = p.state.Throughput()
	}
	return request
}

func (p *Player) arrived(response origin.Response) {
	now, single := p.clock.Now(), p.config.Requests == Single
	p.progress = now
	p.playback.advance(now)
	if !p.load(&response, now) {
		return
	}
	next := len(p.session.Downloads)
	last := next == p.config.Video.Segments()
	if single || last {
		p.open = false
		p.session.Busy += now - p.requested
	}
	var excess time.Duration
	full := last
	if single && !last {
		excess, full = p.excess(next)
	}
	if p.playback.playing {
		p.planLeaving()
	} else {
		p.considerPlaying(full)
	}
	switch p.waited = excess > 0; {
	case last:
		p.server.Close()
	case !single:
	case excess > 0:
		p.wait.At(max(now, p.session.Arrival+p.config.Delay) + excess)
	default:
		p.request()
	}
}

// load adds a segment to the buffer, with any that were waiting for it. It
// reports false if the segment must itself wait for an earlier one.
func (p *Player) load(r *origin.Response, at time.Duration) bool {
	s := &p.session
	if r.Segment.Index > len(s.Downloads) {
		p.early[r.Segment.Index] = arrival{*r, at}
		return false
	}
	p.hold(r, at)
	for len(p.early) > 0 {
		next, ok := p.early[len(s.Downloads)]
		if !ok {
			break
		}
		p.hold(&next.Response, next.at)
	}
	return true
}

func (p *Player) hold(r *origin.Response, at time.Duration) {
	s := &p.session
	p.playback.loaded += p.config.Video.Duration(r.Segment.Index)
	// A literal would be built aside and copied, which here takes 4% of a session.
	s.Downloads = append(s.Downloads, abr.Download{})
	d := &s.Downloads[len(s.Downloads)-1]
	d.Level, d.Size, d.Requested, d.FirstByte, d.Arrived = r.Segment.Level, r.Size, p.requested, r.FirstByte, at
	if p.held++; p.config.Detailed {
		s.Details = append(s.Details, Detail{*r, p.playback.buffer()})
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
	if !full && p.held < wanted {
		return
	}
	if earliest := p.session.Arrival + p.config.Delay; earliest > p.clock.Now() {
		p.delay.At(earliest)
	} else {
		p.play()
	}
}

func (p *Player) play() {
	p.delay.Cancel()
	p.playback.advance(p.clock.Now())
	p.playback.play()
	p.planLeaving()
}

// planLeaving follows every arrival during playback, and every start of it.
func (p *Player) planLeaving() {
	if p.held = 0; p.playback.loaded >= p.config.Watch {
		p.leave.At(min(p.clock.Now()+p.config.Watch-p.session.Played, engine.Later(p.session.Arrival, p.config.Stay)))
	}
}

// checkPatience looks at the open request when it might have grown too old,
// which is cheaper than setting a timer for each.
func (p *Player) checkPatience() {
	if !p.open {
		p.patience.After(p.config.Patience)
	} else if deadline := p.progress + p.config.Patience; deadline > p.clock.Now() {
		p.patience.At(deadline)
	} else {
		p.End(GaveUp)
	}
}
