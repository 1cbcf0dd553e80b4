// Package viewer is the person in front of a player, model or real. They pause and seek, leave when they have seen
// enough, and quit when they have waited too long. The viewer also ends a session that has stopped getting bytes.
package viewer

import (
	"math"
	"time"

	"dashemu/client"
	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/origin"
)

// A Player is what a viewer can see and do of any player.
type Player interface {
	// Record tells the state of playback, and of each change to it.
	Record() *client.Recorder
	// Loading reports whether the player wants bytes, and how many bits it has had so far.
	Loading() (wants bool, received origin.Size)
	SetPaused(paused bool)
	Seek(to time.Duration)
	// End ends the session now, unless it is already over.
	End(why client.Ending)
}

// Config describes one viewer. Each limit is engine.Never if there is none.
type Config struct {
	// Watch is the media after which the viewer leaves, and Stay the time since arriving.
	Watch, Stay time.Duration
	Patience    Patience
	// GiveUpAfter is how long the player may go without a byte. The session then fails, once its buffer has run out.
	GiveUpAfter time.Duration
	// Actions, if set, returns the viewer's next action at each call, in order.
	Actions func() (next Action, ok bool)
}

// Patience is how long a viewer waits before they quit.
type Patience struct {
	Startup time.Duration
	Stall   time.Duration // for any one stall
	Stalls  time.Duration // for all of them together
}

// Endless is the patience of a viewer who never quits.
var Endless = Patience{engine.Never, engine.Never, engine.Never}

// Typical draws the patience of a viewer of a video, so that a crowd behaves as Krishnan and Sitaraman found (IMC 2012).
//
// Viewers begin to leave after 2 s of startup, and each further second loses 5.8% of them. We assume that this goes on
// until none is left. Stalls of 1% of a video's length cut the time played by 5%. We assume that this is because some
// viewers quit, at a place that is halfway through on average, so each 1% loses 10% of them.
func Typical(length time.Duration, random engine.Stream) Patience {
	const grace, lostASecond, lostAShare = 2 * time.Second, 0.058, 10
	return Patience{
		Startup: grace + engine.Seconds(random.Float64()/lostASecond),
		Stall:   engine.Never,
		Stalls:  engine.Seconds(random.Float64() * length.Seconds() / lostAShare),
	}
}

// longestTrickle is how long a viewer may wait for a new segment while bytes do come: far too slowly, or
// for a player that asks for the same ones again and again.
const longestTrickle = 10 * time.Minute

// A Viewer watches one session. Its timer is set for the earliest moment at which it may have to do something.
type Viewer struct {
	config Config
	clock  *engine.Clock
	player Player
	record *client.Recorder
	timer  engine.Timer

	action   Action        // the next one; its After is engine.Never if there is none
	resumeAt time.Duration // the end of the viewer's own pause, or engine.Never

	// These are the waits up to since, when the state last changed.
	state                  client.State
	since                  time.Duration
	startup, stall, stalls time.Duration

	// The viewer looks at the network again and again, but only while they wait or an answer is overdue.
	nextLook engine.Timer
	looking  bool
	// These are what the last look at the network found, and when each last showed progress.
	received              origin.Size
	downloads, furthest   int // how many there were, and the last segment among them in this wait
	lastByte, lastSegment time.Duration
}

// Watch sits a viewer in front of a player that has just begun. The viewer must not be copied after that.
func (v *Viewer) Watch(clock *engine.Clock, player Player, config Config) {
	now := clock.Now()
	*v = Viewer{
		config: config, clock: clock, player: player, record: player.Record(),
		resumeAt: engine.Never, since: now,
	}
	v.timer, v.nextLook = clock.NewTimer(v.wake), clock.NewTimer(v.look)
	v.record.Changed, v.record.Traffic = v.changed, v.traffic
	v.nextAction()
	v.plan()
	v.beginLooking()
}

func (v *Viewer) nextAction() {
	v.action = Action{After: engine.Never}
	if v.config.Actions != nil {
		if next, ok := v.config.Actions(); ok {
			v.action = next
		}
	}
}

// changed follows each change of playback's state.
func (v *Viewer) changed() {
	if v.record.Ending != client.Open {
		v.timer.Cancel()
		v.nextLook.Cancel()
		return
	}
	now := v.clock.Now()
	switch waited := now - v.since; v.state {
	case client.Starting:
		v.startup += waited
	case client.Stalled:
		v.stall, v.stalls = v.stall+waited, v.stalls+waited
	case client.Playing, client.Seeking:
		v.stall = 0
	}
	v.state, v.since = v.record.State(), now
	v.plan()
	if v.state.Waiting() {
		v.beginLooking()
	}
}

func (v *Viewer) plan() {
	now := v.clock.Now()
	at := min(v.leavesAt(), v.quitsAt(), v.resumeAt)
	left := min(v.config.Watch, v.action.After) - v.record.PlayedBy(now)
	if rate := v.record.Rate(); rate > 0 && min(v.config.Watch, v.action.After) != engine.Never {
		at = min(at, engine.Later(now, time.Duration(math.Ceil(min(float64(left)/rate, float64(engine.Never/2))))))
	}
	v.timer.At(max(at, now))
}

func (v *Viewer) leavesAt() time.Duration { return engine.Later(v.record.Arrival, v.config.Stay) }

// quitsAt is when the viewer runs out of patience, if the present wait goes on.
func (v *Viewer) quitsAt() time.Duration {
	after := func(patience, spent time.Duration) time.Duration {
		if patience == engine.Never {
			return engine.Never
		}
		return engine.Later(v.since, max(0, patience-spent))
	}
	switch patience := v.config.Patience; v.state {
	case client.Starting:
		return after(patience.Startup, v.startup)
	case client.Stalled:
		return min(after(patience.Stall, v.stall), after(patience.Stalls, v.stalls))
	}
	return engine.Never
}

func (v *Viewer) wake() {
	now := v.clock.Now()
	switch played := v.record.PlayedBy(now); {
	case played >= v.config.Watch || now >= v.leavesAt():
		v.player.End(client.Finished)
	case now >= v.quitsAt():
		v.player.End(client.Quit)
	case now >= v.resumeAt:
		v.resumeAt = engine.Never
		v.player.SetPaused(false)
	case played >= v.action.After && v.state == client.Playing:
		v.act()
	}
	if v.record.Ending == client.Open {
		v.plan()
	}
}

func (v *Viewer) act() {
	action := v.action
	v.nextAction()
	if action.Pause > 0 {
		v.resumeAt = engine.Later(v.clock.Now(), action.Pause)
		v.player.SetPaused(true)
	} else {
		v.player.Seek(action.Seek)
	}
}

// traffic follows the player's requests. One that arrives within a step costs no look.
func (v *Viewer) traffic(arrived, open bool) {
	if arrived && !v.state.Waiting() {
		v.looking = false
		v.nextLook.Cancel()
	}
	if open {
		v.beginLooking()
	}
}

func (v *Viewer) beginLooking() {
	if v.looking || v.config.GiveUpAfter == engine.Never {
		return
	}
	v.received, v.downloads, v.furthest = v.record.Received, len(v.record.Downloads), -1
	v.looking, v.lastByte, v.lastSegment = true, v.clock.Now(), v.clock.Now()
	v.planLook()
}

// look ends a session that gets no bytes. One whose buffer outlasts an outage goes on, however long that is.
func (v *Viewer) look() {
	now := v.clock.Now()
	wants, received := v.player.Loading()
	if !wants || received >= v.received+units.Byte {
		v.received, v.lastByte = received, now
	}
	if !wants || !v.state.Waiting() {
		v.furthest, v.lastSegment = -1, now
	}
	for _, d := range v.record.Downloads[v.downloads:] {
		if d.Index > v.furthest {
			v.furthest, v.lastSegment = d.Index, now
		}
	}
	v.downloads = len(v.record.Downloads)
	switch limit := v.config.GiveUpAfter; {
	case !v.state.Waiting() && !wants:
		v.looking = false
	case !v.state.Waiting() || now-v.lastByte < limit && now-v.lastSegment < max(limit, longestTrickle):
		v.planLook()
	case now < min(v.leavesAt(), v.quitsAt()): // or else the viewer leaves at this very instant
		v.player.End(client.Failed)
	}
}

// planLook sets the time of the next look. Bytes cause no events, so the time of the last one is known only to a step.
func (v *Viewer) planLook() {
	const steps = 30
	v.nextLook.After((v.config.GiveUpAfter + steps - 1) / steps)
}
