package world

import (
	"cmp"
	"container/heap"
	"slices"
	"time"

	person "dashemu/client/viewer"
	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/origin"
)

// A history warms a run's caches with the viewers who came before it.
//
// They are drawn as the run's own are, from streams of their own, and each follows the
// script of a session that was really played (see pilot.go). They ask the caches directly,
// so they load no link, count in no metric, and cost a small part of what a player does.
// Those who are still watching when the run begins go on to their ends.
//
// The caches' clock starts with the history, so that a policy never sees a negative time.
type history struct {
	*audience
	edges  []*cache.Cache // nil for each, if edges have none
	parent *cache.Cache

	clock     *engine.Clock // of the run
	start     time.Duration // when the run begins, on the caches' clock
	now       time.Duration // on that clock, while replaying
	replaying bool
	// releaseAge is how far the run begins between two releases, as a share of the time between them.
	releaseAge float64

	coming     []pastArrival // the latest first
	watching   pastViewers
	nextClient int
	random     engine.Stream
	counts     historyCounts
}

type pastArrival struct {
	at            time.Duration // before the run, so negative
	group, number int           // number counts back from the run
}

// historyCounts tell how far a history has taken the caches.
type historyCounts struct {
	viewers      int
	edge, parent tierCounts
}

type tierCounts struct {
	requests, fetches int
	fetched           float64 // in the unit of the capacity
}

// openHistory draws the viewers who came before the run, if its caches start warm.
func (w *World) openHistory() (err error) {
	if !w.spec.StartsWarm() {
		return nil
	}
	if w.history = w.options.history; w.history != nil {
		w.firstClient = w.history.nextClient
		w.history.nextClient += w.spec.Clients.Total
	} else {
		a := w.options.pilot
		if a == nil {
			if a, err = audienceOf(w.ctx, w.spec, w.options.Describe, w.options.meter); err != nil {
				return err
			}
		}
		w.history = w.newHistory(a)
	}
	w.history.clock = &w.clock
	return nil
}

func (w *World) newHistory(a *audience) *history {
	h := &history{
		audience: a, edges: make([]*cache.Cache, w.spec.Edges()), start: a.span,
		nextClient: w.spec.Clients.Total, random: w.random.Named("history"),
	}
	if w.options.Endless { // visitors are numbered after the viewers
		h.nextClient += 1 << 20
	}
	if w.spec.Edge.TTL > 0 || w.spec.Parent != nil && w.spec.Parent.TTL > 0 {
		// Or else a popular segment would expire at the same time in every run.
		phase := h.random.Named("phase")
		h.start += time.Duration(phase.Float64() * float64(a.span))
	}
	age := h.random.Named("release")
	h.releaseAge = age.Float64()
	for group := range a.groups {
		h.drawArrivals(group)
	}
	slices.SortFunc(h.coming, func(a, b pastArrival) int {
		return cmp.Or(cmp.Compare(b.at, a.at), a.group-b.group, a.number-b.number)
	})
	return h
}

// drawArrivals continues a group's arrivals into the past. Those that come one after another
// keep their rate. Those that have times of their own come again in every period.
func (h *history) drawArrivals(group int) {
	g, past := &h.spec.Clients.Groups[group], &h.groups[group]
	if len(past.scripts) == 0 {
		return
	}
	random := h.random.Named("arrival")
	random = random.At(group)
	var before time.Duration
	for number := 0; ; number++ {
		var at time.Duration
		if past.slowdown > 0 {
			before += time.Duration(past.slowdown * float64(g.Arrival.Time(1, 0, random.At(number))))
			if at = -before; before > h.start {
				return
			}
		} else {
			if before = h.period * time.Duration(number/g.Count); before >= h.start {
				return
			}
			own := g.Arrival.Time(number%g.Count, 0, random.At(number))
			if h.spec.Duration != nil && own >= *h.spec.Duration {
				continue
			}
			at = own%h.period - h.period - before
		}
		if at >= -h.start {
			h.coming = append(h.coming, pastArrival{at, group, number})
		}
	}
}

// time is the caches' time.
func (h *history) time() time.Duration {
	if h.replaying {
		return h.now
	}
	return h.start + h.clock.Now()
}

// next is when the history next does something, on the caches' clock.
func (h *history) next() time.Duration {
	next := engine.Never
	if len(h.watching) > 0 {
		next = h.watching[0].due
	}
	if n := len(h.coming); n > 0 {
		next = min(next, h.start+h.coming[n-1].at)
	}
	return next
}

// playTo plays all that is due up to a time on the caches' clock.
func (h *history) playTo(until time.Duration, interrupted func() error) error {
	h.replaying = true
	defer func() { h.replaying = false }()
	for h.now = h.next(); h.now <= until; h.now = h.next() {
		if len(h.watching) == 0 || h.watching[0].due > h.now {
			if err := interrupted(); err != nil {
				return err
			}
			h.admit()
		} else if v := h.watching[0]; h.fetchSegment(v) {
			heap.Fix(&h.watching, 0)
		} else {
			h.moveTo(v, -1)
			heap.Pop(&h.watching)
		}
	}
	return nil
}

// warm plays the history up to the run, and sets the rest of it going on the run's clock.
func (w *World) warm() error {
	h := w.history
	if h == nil {
		return nil
	}
	admitting := func() error {
		w.options.meter.warmed()
		return w.ctx.Err()
	}
	if err := h.playTo(h.start/2, admitting); err != nil {
		return err
	}
	w.halfWarm = h.counts
	if err := h.playTo(h.start-1, admitting); err != nil {
		return err
	}
	if w.logsRequests() {
		for _, c := range w.record.Caches {
			c.StartLogging()
		}
	}
	var timer engine.Timer
	resume := func() {
		if next := h.next(); next != engine.Never {
			timer.At(next - h.start)
		}
	}
	timer = w.clock.NewTimer(func() {
		_ = h.playTo(h.time(), w.ctx.Err) // the run's clock stops for the same error
		resume()
	})
	resume()
	return nil
}

// A pastViewer watches a video of its own, at the levels and pace of a script.
type pastViewer struct {
	due         time.Duration // when it has its next segment, on the caches' clock
	client      int
	video       *origin.Video
	script      *script
	arrival     time.Duration
	watch, stay time.Duration

	actions func() (person.Action, bool) // nil once there are no more
	seek    person.Action                // the next one; its After is engine.Never if there is none
	endsAt  time.Duration                // the media played by the video's end, unless the viewer seeks again

	index, audioIndex int
	fetched           time.Duration // the media so far, which is the viewer's place in the script
	steps             []step        // for the segment at index
	waited            time.Duration // for the first picture and in stalls
	edge              int           // −1 if it is at none
	shift             int           // from the edges of its script, if that is of a district
	initialized       [2]uint64     // a bit for each level
}

// admit starts the viewer who is the next to arrive.
func (h *history) admit() {
	arrival := h.coming[len(h.coming)-1]
	h.coming = h.coming[:len(h.coming)-1]
	random := h.random.At(arrival.group)
	v := h.drawViewer(arrival, h.releaseAge, random.At(arrival.number))
	if v == nil {
		return
	}
	v.client, v.arrival = h.nextClient, h.now
	if h.share < 1 {
		place := random.Named("edge")
		place = place.At(arrival.number)
		v.shift = place.IntN(len(h.edges))
	}
	h.nextClient++
	h.counts.viewers++
	if v.plan() {
		heap.Push(&h.watching, v)
	}
}

// drawViewer returns nil for one whose video has left the catalogue before the run.
func (a *audience) drawViewer(arrival pastArrival, releaseAge float64, random engine.Stream) *pastViewer {
	g := &a.spec.Clients.Groups[arrival.group]
	m := &spec.Member{Group: g, Number: arrival.number % g.Count, Random: random.Named}
	video := a.spec.Catalog.Choose(&random, arrival.at, releaseAge)
	if g.Video.Given() {
		video = a.spec.Catalog.Built.Video(spec.Drawn(m, "video", &g.Video, 0))
	}
	if video == nil {
		return nil
	}
	config := m.ViewerConfig(video)
	v := &pastViewer{
		video: video, edge: -1, watch: config.Watch, stay: config.Stay, actions: config.Actions, endsAt: video.Length(),
	}
	v.nextSeek()
	v.script = a.groups[arrival.group].pick(video, v.session(), &random)
	return v
}

// session is about how long the viewer will watch.
func (v *pastViewer) session() time.Duration { return min(v.watch, v.stay, v.video.Length()) }

// nextSeek passes over pauses, which are in the script's pace already.
func (v *pastViewer) nextSeek() {
	v.seek.After = engine.Never
	for v.actions != nil {
		switch action, ok := v.actions(); {
		case !ok || action.After >= min(v.watch, v.endsAt):
			v.actions = nil
		case action.Pause == 0:
			v.seek = action
			return
		}
	}
}

// plan looks up the next segment in the script, and reports whether the viewer stays for it.
func (v *pastViewer) plan() bool {
	if v.script.gaveUp && v.fetched >= v.script.reach() {
		return false
	}
	var after time.Duration
	v.steps, after = v.script.at(v.fetched)
	v.waited = max(v.waited, after-v.fetched)
	played := after - v.waited
	for v.seek.After != engine.Never && (played >= v.seek.After || v.index == v.video.Segments()) {
		to := min(v.seek.Seek, v.video.Length()-1)
		v.index, v.endsAt = v.video.IndexAt(to), v.seek.After+v.video.Length()-to
		if v.video.Audio != nil {
			v.audioIndex = v.video.Audio.IndexAt(to)
		}
		v.nextSeek()
	}
	v.due = max(v.due, v.arrival+after)
	return v.index < v.video.Segments() && played < v.watch && after < v.stay
}

// fetchSegment makes a viewer's requests for one segment, and reports whether it stays for another.
func (h *history) fetchSegment(v *pastViewer) bool {
	video := v.video
	for _, step := range v.steps {
		h.moveTo(v, (int(step.edge)+v.shift)%len(h.edges))
		segment := origin.Segment{Video: video.ID, Index: v.index, Level: v.script.levelIn(video, int(step.level))}
		word, bit := &v.initialized[segment.Level/64], uint64(1)<<(segment.Level%64)
		if video.Init != nil && step.use != edge.Prefetched && *word&bit == 0 {
			*word |= bit
			h.use(v, origin.Segment{Video: video.Init.ID, Level: segment.Level}, edge.Fetched)
		}
		h.use(v, h.substitute(v, segment), step.use)
	}
	v.fetched += video.Duration(v.index)
	v.index++
	for audio := video.Audio; audio != nil && v.audioIndex < audio.Segments() &&
		audio.Start(v.audioIndex) < video.Start(v.index); v.audioIndex++ {
		if v.audioIndex == 0 && audio.Init != nil {
			h.use(v, origin.Segment{Video: audio.Init.ID}, edge.Fetched)
		}
		h.use(v, origin.Segment{Video: audio.ID, Index: v.audioIndex}, edge.Fetched)
	}
	return v.plan()
}

// substitute is what an edge that serves from its cache would answer with.
func (h *history) substitute(v *pastViewer, asked origin.Segment) origin.Segment {
	for _, level := range v.script.preferred {
		served := asked
		served.Level = v.script.levelIn(v.video, level)
		if c := h.edges[v.edge]; c != nil && c.Holds(served) {
			return served
		}
	}
	return asked
}

func (h *history) moveTo(v *pastViewer, edge int) {
	if v.edge != edge && v.edge >= 0 && h.edges[v.edge] != nil {
		h.edges[v.edge].Left(v.client)
	}
	v.edge = edge
}

// use takes one request through the tiers.
func (h *history) use(v *pastViewer, s origin.Segment, use edge.Use) {
	if c := h.edges[v.edge]; c != nil {
		if use == edge.Prefetched && c.Holds(s) || use != edge.Prefetched && h.counts.edge.request(c, v.client, s) {
			return
		}
		if use != edge.Dropped {
			h.counts.edge.offer(c, s)
		}
	}
	if h.parent != nil && !h.counts.parent.request(h.parent, v.edge, s) && use != edge.Dropped {
		h.counts.parent.offer(h.parent, s)
	}
}

func (t *tierCounts) request(c *cache.Cache, client int, s origin.Segment) bool {
	t.requests++
	return c.Request(client, s)
}

func (t *tierCounts) offer(c *cache.Cache, s origin.Segment) {
	t.fetches++
	t.fetched += float64(c.Weight(s))
	c.Offer(s, 0)
}

// pastViewers is a heap, with the viewer who is due first on top.
type pastViewers []*pastViewer

func (p pastViewers) Len() int           { return len(p) }
func (p pastViewers) Less(i, j int) bool { return p[i].due < p[j].due }
func (p pastViewers) Swap(i, j int)      { p[i], p[j] = p[j], p[i] }
func (p *pastViewers) Push(v any)        { *p = append(*p, v.(*pastViewer)) }
func (p *pastViewers) Pop() any          { *p = (*p)[:len(*p)-1]; return nil }
