package world

import (
	"time"

	"dashemu/client"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/origin"
)

// An agent is a source of requests, such as the model player. It begins when its
// viewer arrives, and calls the viewer's leave once when it ends.
type agent interface {
	// End ends the session now, unless it is already over.
	End(why client.Ending)
	// Session returns the record, which is complete once the session has ended.
	Session() *client.Session
}

// A viewer is one client of the experiment. It arrives, picks a video, has an agent play it, and leaves.
// It holds its parts by value, which in a large world saves much waiting for memory.
type viewer struct {
	spec.Member
	world  *World
	group  int
	access access

	// These are set when it arrives.
	video      *origin.Video
	connection connection
	agent      agent
	model      modelPlayer // the agent, unless that is a real player
	observed   Observed
}

func (w *World) buildViewers() {
	w.viewers = make([]viewer, w.spec.Clients.Total)
	id := 0
	for group := range w.spec.Clients.Groups {
		var arrival time.Duration
		for number := range w.spec.Clients.Groups[group].Count {
			v := &w.viewers[id]
			v.build(w, id, group, number)
			arrival = v.Arrival.Time(number, arrival, v.stream("arrival"))
			if w.spec.Duration == nil || arrival < *w.spec.Duration {
				w.watching++
				w.clock.NewTimer(v.arrive).At(arrival)
			}
			id++
		}
	}
}

// build initializes, in place, the viewer that has a number within a group.
func (v *viewer) build(w *World, id, group, number int) {
	v.world = w
	v.group = group
	v.Member = spec.Member{Group: &w.spec.Clients.Groups[group], ID: id, Number: number, Random: v.stream}
	v.access.open(w, &v.Member)
}

// arrivedViewers yields the viewers whose sessions have begun.
func (w *World) arrivedViewers(yield func(*viewer) bool) {
	for i := range w.viewers {
		if v := &w.viewers[i]; v.agent != nil && !yield(v) {
			return
		}
	}
}

func (v *viewer) stream(purpose string) engine.Stream { return v.world.stream(purpose, v.ID) }

func (v *viewer) arrive() {
	v.world.arrived++
	v.connect(v.pickVideo())
	v.agent = v.startAgent()
}

func (v *viewer) pickVideo() *origin.Video {
	catalog := &v.world.spec.Catalog
	popularity := v.stream("popularity")
	popular := catalog.Choose(&popularity, v.world.clock.Now())
	return catalog.Built.Video(spec.Drawn(&v.Member, "video", &v.Video, popular.ID))
}

// connect opens the viewer's connection, for watching a video.
func (v *viewer) connect(video *origin.Video) {
	v.video = video
	v.observed.Display = v.Screen(v.world.spec)
	v.connection.open(v)
}

// startAgent begins the session with the player that the viewer's group has.
func (v *viewer) startAgent() agent {
	if v.Player.Real != nil {
		return v.startRealPlayer()
	}
	return v.startModelPlayer()
}

// watch is the position in the video at which the viewer leaves.
func (v *viewer) watch() time.Duration {
	retention := v.stream("retention")
	return min(spec.Drawn(&v.Member, "watch", &v.Watch, engine.Never), v.video.LeavesAt(retention.Float64()))
}

// stay is how long after arriving the viewer leaves at the latest.
func (v *viewer) stay() time.Duration { return spec.Drawn(&v.Member, "stay", &v.Stay, engine.Never) }

// Patience is how long a player waits for one segment in a run that has no
// duration. It ends worlds that could otherwise go on for ever.
const Patience = time.Hour

func (v *viewer) patience() time.Duration {
	if v.world.spec.Duration != nil {
		return engine.Never
	}
	return Patience
}

// leave follows the end of the agent's session.
func (v *viewer) leave() {
	w := v.world
	v.access.close(v.agent.Session().Arrival, &v.observed)
	w.watching--
	if w.watching == 0 && !w.options.Endless {
		w.allLeft = true
		w.clock.Stop()
	}
}

func (v *viewer) session() Session {
	s := Session{
		Session: v.agent.Session(), Totals: v.connection.edges.Totals(), Observed: v.observed,
		Client: v.ID, Group: v.group,
	}
	if p, ok := v.agent.(*modelPlayer); ok {
		s.Rule = p.rule
	}
	if v.world.options.Detailed {
		s.Capacity = v.capacityOverTime
	}
	return s
}
