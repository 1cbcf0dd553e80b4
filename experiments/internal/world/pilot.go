package world

import (
	"cmp"
	"context"
	"slices"
	"sort"
	"time"

	"dashemu/client"
	"dashemu/client/external"
	"dashemu/edge"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/origin"
)

// An audience is what pilot runs have shown of a world's viewers: what they ask for,
// and how long a history of them it takes to settle the caches. All runs share it.
//
// Players choose levels by what hits, and that follows from what earlier players chose.
// So the pilots come in generations. The first starts cold, and each later one is warmed
// with the scripts of those before. The pilots of a large network play only a district of it.
type audience struct {
	spec     *spec.World // the district, until the pilots are over
	share    float64     // of the edges, that the district has
	meter    *meter
	groups   []pastGroup
	period   time.Duration // after which viewers with times of their own come again
	span     time.Duration // of a history
	pilots   int           // played so far
	describe describer
}

// A describer tells an outside rule how a session went.
type describer = func(*Session) *external.Ending

// nextPilot returns the options of the next pilot. It takes over a history, if there is one.
func (a *audience) nextPilot(h *history) Options {
	return Options{Run: a.pilots, Describe: a.describe, rehearsing: true, pilot: a, history: h, meter: a.meter}
}

// A pastGroup is what is known of one group of clients.
type pastGroup struct {
	scripts []*script // by first edge, and then by video
	// slowdown multiplies the gaps between arrivals. It is 0 if each has a time of its own.
	slowdown float64
}

// A script is what one session did to the edges' caches.
type script struct {
	video     *origin.Video
	preferred []int
	covers    time.Duration // the longest session that it can stand for
	gaveUp    bool          // the session failed, or its viewer ran out of patience
	steps     []step        // by segment, and then by time
	starts    []int         // of each segment's steps, and last their end
}

type step struct {
	after       time.Duration // the session's arrival
	index, edge int32
	level       uint8
	use         edge.Use
}

// audienceOf plays a world's pilots, unless that has been done. Their seed is none of any run's.
func audienceOf(ctx context.Context, s *spec.World, describe describer, meter *meter) (*audience, error) {
	s.Pilots.Lock()
	defer s.Pilots.Unlock()
	if a, ok := s.Pilots.Result.(*audience); ok {
		return a, nil
	}
	whole := s.Pilots.Of
	s = whole.District()
	a := &audience{spec: s, share: float64(s.Edges()) / float64(whole.Edges()), meter: meter}
	pilots := generationsFor(s, s.Clients.Total) * ((sessionsInAGeneration(s) + s.Clients.Total - 1) / s.Clients.Total)
	meter.expect(pilots * s.Clients.Total)
	if describe != nil {
		a.describe = func(session *Session) *external.Ending {
			ending := describe(session)
			ending.Run = -1
			return ending
		}
	}
	var earlier [][]*script
	for generation, generations := 0, 1; generation < generations; generation++ {
		scripts, err := a.playGeneration(ctx)
		if err != nil {
			return nil, err
		}
		generations = generationsFor(s, len(slices.Concat(scripts...)))
		a.learn(scripts, earlier)
		if generation > 0 || s.FetchesAtOnce() {
			earlier = scripts
		}
	}
	if _, err := a.settle(ctx); err != nil {
		return nil, err
	}
	a.spec, a.meter, s.Pilots.Result = whole, nil, a
	return a, nil
}

// hasRealPlayers reports whether sessions run a script, and so cost much.
func hasRealPlayers(s *spec.World) bool {
	return slices.ContainsFunc(s.Clients.Groups, func(g spec.Group) bool { return g.Player.Real != nil })
}

// generationsFor says how many generations of so many sessions to play. Where a miss
// takes no time, only a rule that is told of the cache can depend on it.
func generationsFor(s *spec.World, sessions int) int {
	const manySessions = 500
	switch costly := sessions >= manySessions || hasRealPlayers(s); {
	case costly && s.FetchesAtOnce():
		return 1
	case costly || s.FetchesAtOnce():
		return 2
	}
	return 5
}

func sessionsInAGeneration(s *spec.World) int {
	if hasRealPlayers(s) {
		return 6
	}
	return 60
}

// playGeneration plays pilots one after another on the same caches, and returns their scripts by group.
func (a *audience) playGeneration(ctx context.Context) ([][]*script, error) {
	scripts, lacking := make([][]*script, len(a.spec.Clients.Groups)), sessionsInAGeneration(a.spec)
	w, err := a.settle(ctx)
	for err == nil {
		if err := w.RunTo(pilotEnd(a.spec)); err != nil {
			return nil, err
		}
		if err := w.discard(); err != nil {
			return nil, err
		}
		for id, steps := range w.steps {
			v := &w.viewers[id]
			if s := newScript(v, steps); s != nil {
				scripts[v.group] = append(scripts[v.group], s)
			}
		}
		a.pilots++
		if lacking -= max(1, w.arrived); lacking <= 0 {
			return scripts, nil
		}
		w.history.start += w.clock.Now()
		w, err = Build(ctx, a.spec, a.nextPilot(w.history))
	}
	return nil, err
}

// pilotEnd is when a pilot has seen enough of a long run.
func pilotEnd(s *spec.World) time.Duration {
	const enough = 300 // arrivals of a group
	var last time.Duration
	for i := range s.Clients.Groups {
		g := &s.Clients.Groups[i]
		if gap := g.Arrival.Gap(); gap > 0 {
			last = max(last, engine.Seconds(gap.Seconds()*enough))
		} else {
			last = max(last, g.Arrival.Window())
		}
	}
	return engine.Later(last, 2*s.Catalog.Longest().Length())
}

// discard ends a pilot, whose record nobody reads.
func (w *World) discard() error {
	record, err := w.Finish()
	if err == nil {
		record.Recycle()
	}
	return err
}

// settle doubles the span until a history leaves the caches settled, and returns a pilot that has that history.
func (a *audience) settle(ctx context.Context) (*World, error) {
	for ; ; a.span *= 2 {
		w, err := Build(ctx, a.spec, a.nextPilot(nil))
		if err != nil || w.settled() {
			return w, err
		}
		if err := w.discard(); err != nil {
			return nil, err
		}
	}
}

// settled reports whether a longer history would change little, or cost too much.
func (w *World) settled() bool {
	const (
		mostRequests = 2_000_000
		longestSpan  = 10 * 365 * 24 * time.Hour
		lfuRequests  = 50_000 // its counts never age, so it goes on learning however small it is
		fewViewers   = 50     // to tell a low rate of misses from luck
		fewMisses    = 0.02   // of the requests in the later half, which is more than are left at its end
	)
	h, s, half := w.history, w.spec, &w.halfWarm
	all := &h.counts
	if all.viewers == 0 || h.span > min(longestSpan, s.Catalog.Lifetime()) ||
		max(all.edge.requests, all.parent.requests) > max(int(mostRequests*h.share), s.Downloads()) {
		return true
	}
	holdsAll := func(all, half tierCounts) bool {
		return h.counts.viewers-w.halfWarm.viewers >= fewViewers &&
			float64(all.fetches-half.fetches) <= fewMisses*float64(all.requests-half.requests)
	}
	turnedOver := func(tier *spec.Tier, counts tierCounts, caches int) bool {
		if tier.TTL > 0 && h.span >= 4*tier.TTL {
			return true
		}
		return counts.fetched >= turnovers(tier.Policy.Name)*float64(tier.Cache.Amount)*float64(caches) &&
			(tier.Policy.Name != "lfu" || counts.requests >= lfuRequests)
	}
	if s.Edge.Cache.Present && holdsAll(all.edge, half.edge) {
		return true
	}
	return (!s.Edge.Cache.Present || turnedOver(&s.Edge.Tier, all.edge, s.Edges())) &&
		(h.parent == nil || holdsAll(all.parent, half.parent) || turnedOver(&s.Parent.Tier, all.parent, 1))
}

// turnovers is how many times its size a cache must have fetched before its policy has settled.
// One that counts requests takes long to tell the popular from the lucky.
func turnovers(policy string) float64 {
	switch policy {
	case "static":
		return 0
	case "lru", "fifo":
		return 2
	}
	return 64
}

// learn takes the scripts of the last two generations, and from them the pace of the arrivals.
func (a *audience) learn(scripts, earlier [][]*script) {
	const (
		sample   = 32
		mostEver = 16 // times a group's count, that its past viewers may number at once
	)
	a.groups = make([]pastGroup, len(scripts))
	a.period = time.Second
	shortest := time.Second // of the spans that hold everyone who is still watching
	for group := range a.groups {
		g, past := &a.spec.Clients.Groups[group], &a.groups[group]
		if past.scripts = scripts[group]; earlier != nil {
			past.scripts = slices.Concat(past.scripts, earlier[group])
		}
		if len(past.scripts) == 0 {
			continue
		}
		slices.SortStableFunc(past.scripts, func(a, b *script) int {
			return cmp.Or(cmp.Compare(a.steps[0].edge, b.steps[0].edge), a.video.ID-b.video.ID)
		})
		var session time.Duration
		for number := range sample {
			v := a.drawViewer(pastArrival{group: group, number: number}, 0, engine.NewStream(0, number))
			session += v.session() / sample
		}
		if gap := g.Arrival.Gap(); gap > 0 {
			past.slowdown = max(1, float64(session)/float64(gap)/float64(mostEver*g.Count))
			shortest = max(shortest, 2*session, 8*gap)
			continue
		}
		window := g.Arrival.Window()
		if a.spec.Duration != nil {
			window = min(window, *a.spec.Duration)
		}
		a.period = max(a.period, window, session)
		shortest = max(shortest, 2*a.period)
	}
	a.span = max(a.span, shortest)
}

// stepRecorder returns what notes the use of an edge's cache in a pilot, or nil in any other run.
func (w *World) stepRecorder(at int) func(client int, s origin.Segment, use edge.Use) {
	if w.options.pilot == nil {
		return nil
	}
	if w.steps == nil {
		w.steps = make([][]step, w.spec.Clients.Total)
	}
	return func(client int, s origin.Segment, use edge.Use) {
		id := client - w.firstClient
		if v := &w.viewers[id]; s.Video == v.video.ID {
			after := w.clock.Now() - v.connection.opened
			w.steps[id] = append(w.steps[id], step{after, int32(s.Index), int32(at), uint8(v.video.Rung(s.Index, s.Level)), use})
		}
	}
}

// newScript returns nil for a session that fetched nothing. One whose viewer seeks stays in order of time.
func newScript(v *viewer, steps []step) *script {
	if !v.Acts() {
		slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.index, b.index) })
	}
	for len(steps) > 0 && steps[len(steps)-1].use != edge.Fetched { // cut off by the session's end
		steps = steps[:len(steps)-1]
	}
	if len(steps) == 0 {
		return nil
	}
	s := &script{video: v.video, preferred: v.connection.edges.Preferred, steps: steps}
	for i := range steps {
		if i == 0 || steps[i].index != steps[i-1].index {
			s.starts = append(s.starts, i)
		}
	}
	s.starts = append(s.starts, len(steps))
	s.starts = s.starts[:min(len(s.starts), v.video.Segments()+1)]
	s.steps = steps[:s.starts[len(s.starts)-1]]
	ending := v.player.Record().Ending
	s.gaveUp = ending == client.Failed || ending == client.Quit
	config := v.ViewerConfig(v.video)
	if s.covers = min(config.Watch, config.Stay, v.video.Length()); ending == client.CutOff {
		s.covers = min(s.covers, s.reach())
	}
	return s
}

// reach is how much of its video a script has.
func (s *script) reach() time.Duration { return s.video.Start(len(s.starts) - 1) }

// at returns the steps for the segment at a position, and how long after the arrival they are done.
// Beyond its reach a script repeats its later half, at the pace of playback.
func (s *script) at(position time.Duration) ([]step, time.Duration) {
	reach, within := s.reach(), position
	if position >= reach {
		within = reach/2 + (position-reach)%(reach-reach/2)
	}
	index := s.video.IndexAt(within)
	steps := s.steps[s.starts[index]:s.starts[index+1]]
	if position >= reach {
		return steps, s.steps[len(s.steps)-1].after + position - s.video.Start(len(s.starts)-2)
	}
	return steps, steps[len(steps)-1].after
}

// levelIn is the level of a video that stands for one of the script's.
func (s *script) levelIn(video *origin.Video, level int) int {
	if len(video.Levels) == len(s.video.Levels) && video.Bitrate(0) == s.video.Bitrate(0) &&
		video.Bitrate(video.Top()) == s.video.Bitrate(video.Top()) {
		return level
	}
	return video.LevelWithin(s.video.Bitrate(level))
}

// pick draws an edge as the group's viewers do, and then a script from there. That is one of the same
// video, or of one about as popular, which hits as often. Its viewer should have meant to watch as long,
// since a shorter session has only the levels of a start.
func (g *pastGroup) pick(video *origin.Video, watch time.Duration, random *engine.Stream) *script {
	const neighbours, tries = 24, 24
	search := func(edge int32, video int) int {
		return sort.Search(len(g.scripts), func(i int) bool {
			s := g.scripts[i]
			return s.steps[0].edge > edge || s.steps[0].edge == edge && s.video.ID >= video
		})
	}
	at := g.scripts[random.IntN(len(g.scripts))].steps[0].edge
	from, to := search(at, video.ID), search(at, video.ID+1)
	if lacking := neighbours - (to - from); lacking > 0 {
		first, last := search(at, 0), search(at+1, 0)
		from = max(first, min(from-lacking/2, last-neighbours))
		to = min(last, from+neighbours)
	}
	best := g.scripts[from+random.IntN(to-from)]
	for try := 1; try < tries && best.covers < watch; try++ {
		if s := g.scripts[from+random.IntN(to-from)]; s.covers > best.covers {
			best = s
		}
	}
	return best
}
