package world

import (
	"fmt"
	"math"
	"time"

	"dashemu/client"
	person "dashemu/client/viewer"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/origin"
)

// A viewer is one client of the experiment. It arrives, picks a video, has a player play it, and leaves.
// It holds its parts by value, which in a large world saves much waiting for memory.
type viewer struct {
	spec.Member
	world  *World
	group  int
	access access

	// These are set when it arrives.
	video      *origin.Video
	connection connection
	player     person.Player
	model      modelPlayer // the player, unless that is a real one
	person     person.Viewer
	intends    time.Duration // to watch, at most
	unbounded  bool          // nothing but longestWait would end a wait
	observed   Observed
	trips      tripLog
}

func (w *World) buildViewers() {
	w.viewers = make([]viewer, w.spec.Clients.Total)
	id := 0
	for group := range w.spec.Clients.Groups {
		var arrival time.Duration
		for number := range w.spec.Clients.Groups[group].Count {
			v := &w.viewers[id]
			arrival = w.spec.Clients.Groups[group].Arrival.Time(number, arrival, w.stream("arrival", id))
			v.build(w, id, group, number, arrival)
			if w.spec.Duration == nil || arrival < *w.spec.Duration {
				if !v.DownloadsForEver() {
					w.watching++
				}
				w.clock.NewTimer(v.arrive).At(arrival)
			}
			id++
		}
	}
}

// build initializes, in place, the viewer that has a number within a group.
func (v *viewer) build(w *World, id, group, number int, arrival time.Duration) {
	v.world = w
	v.group = group
	v.Member = spec.Member{Group: &w.spec.Clients.Groups[group], ID: id, Number: number, Random: v.stream}
	v.access.open(w, &v.Member, arrival)
}

// arrivedViewers yields the viewers whose sessions have begun.
func (w *World) arrivedViewers(yield func(*viewer) bool) {
	for i := range w.viewers {
		if v := &w.viewers[i]; v.player != nil && !yield(v) {
			return
		}
	}
}

func (v *viewer) stream(purpose string) engine.Stream { return v.world.stream(purpose, v.ID) }

func (v *viewer) arrive() {
	v.world.arrived++
	v.connect(v.pickVideo())
	v.checkEventGoesOn()
	config := v.ViewerConfig(v.video)
	v.intends = min(config.Watch, config.Stay, v.video.LengthAhead())
	if config.GiveUpAfter == engine.Never && v.world.spec.Duration == nil && config.Stay == engine.Never {
		config.GiveUpAfter, v.unbounded = longestWait, true
	}
	switch {
	case v.Downloads.Given():
		v.player = client.Download(&v.world.clock, &v.connection, v.video, v.Files(), v.world.options.Detailed, v.leave)
	case v.Player.Real != nil:
		v.player = v.startRealPlayer()
	default:
		v.player = v.startModelPlayer(&config)
	}
	v.person.Watch(&v.world.clock, v.player, config)
	v.logTrips()
}

// checkEventGoesOn ends a run in which a viewer comes too late to join a live event, since it would have no edge to follow.
// A real player must come while the manifest is still live.
func (v *viewer) checkEventGoesOn() {
	w := v.world
	if v.video.Live == nil || v.Downloads.Given() || w.failure != nil {
		return
	}
	end, margin := v.video.LengthAhead(), time.Duration(0)
	if v.Player.Real != nil {
		margin = 3 * v.video.SegmentDuration()
	}
	if now := w.clock.Now(); now+margin > end {
		w.failure = fmt.Errorf("client %d arrives at %v, too late for a live event that ends at %v; raise catalog.length",
			v.ID, now.Round(time.Millisecond), end)
		w.clock.Stop()
	}
}

func (v *viewer) pickVideo() *origin.Video {
	catalog := &v.world.spec.Catalog
	popularity := v.stream("popularity")
	releaseAge := 0.0
	if h := v.world.history; h != nil {
		releaseAge = h.releaseAge
	}
	popular := catalog.Choose(&popularity, v.world.clock.Now(), releaseAge)
	return catalog.Built.Video(spec.Drawn(&v.Member, "video", &v.Video, popular.ID))
}

// connect opens the viewer's connection, for watching a video.
func (v *viewer) connect(video *origin.Video) {
	v.video = video
	v.observed.Display = v.Screen(v.world.spec)
	v.connection.open(v)
}

// longestWait ends a run that nothing else would end: one without a duration, in which something waits for ever.
const longestWait = time.Hour

// leave follows the end of the session.
func (v *viewer) leave() {
	w, record := v.world, v.player.Record()
	v.access.close(record.Arrival, &v.observed)
	if v.unbounded && record.Ending == client.Failed && record.End-record.Arrival >= longestWait && w.failure == nil {
		w.failure = fmt.Errorf(`client %d got nothing for an hour, and with give_up_after = "never" the run would not end; set a duration`, v.ID)
		w.clock.Stop()
	}
	if v.DownloadsForEver() {
		return
	}
	w.watching--
	if w.watching == 0 && !w.options.Endless {
		w.allLeft = true
		w.clock.Stop()
	}
}

func (v *viewer) session() Session {
	s := Session{
		Session: &v.player.Record().Session, Totals: v.connection.edges.Totals(), Observed: v.observed,
		Client: v.ID, Group: v.group, Trips: v.trips.list, OpenAtStalls: v.trips.openAtStalls, Progress: v.trips.progress,
	}
	s.Utility, s.ForecastError = math.NaN(), math.NaN()
	if rule, ok := v.model.rule.(interface{ Utility() float64 }); ok {
		s.Utility = rule.Utility()
	}
	if p, ok := v.connection.prefetcher.(interface{ ForecastError() float64 }); ok {
		s.ForecastError = p.ForecastError()
	}
	if v.world.options.Detailed {
		s.Capacity = v.capacityOverTime
	}
	return s
}
