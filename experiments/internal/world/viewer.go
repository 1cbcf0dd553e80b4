package world

import (
	"context"
	"slices"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/edge"
	"dashemu/engine"
	"dashemu/experiments/internal/coordinator"
	"dashemu/experiments/internal/external"
	"dashemu/experiments/internal/optimum"
	"dashemu/experiments/internal/spec"
	"dashemu/net"
	"dashemu/origin"
	"dashemu/radio"
)

// Patience is how long a player waits for one segment in a run that has no
// duration. It ends worlds that could otherwise go on for ever.
const Patience = time.Hour

// A viewer holds its parts by value. In a large world each of its events finds
// none of them in the processor's cache, and together they come in much sooner.
type viewer struct {
	// These and the start of the player are the head, which Expect reads.
	rule    abr.Rule
	video   *origin.Video // nil until it arrives
	carrier net.Carrier
	edge    *edge.Edge     // that its last request went to
	next    origin.Segment // the one after that request's
	player  client.Player

	world *world
	spec.Member
	Observed
	medium     *coordinator.Medium
	ownMedium  coordinator.Medium // of its own link
	entry      coordinator.Client
	connection edge.Connection
	link       net.Link       // the carrier, if it is a link that no one shares
	terminal   radio.Terminal // the carrier, if it is a radio

	group int
}

func (w *world) buildViewers() {
	w.viewers = make([]viewer, 0, w.spec.Clients.Total)
	for g := range w.spec.Clients.Groups {
		group := &w.spec.Clients.Groups[g]
		var arrival time.Duration
		for member := range group.Count {
			w.viewers = append(w.viewers, viewer{world: w, group: g})
			v := &w.viewers[len(w.viewers)-1]
			v.Member = spec.Member{Group: group, ID: len(w.viewers) - 1, Number: member, Random: v.stream}
			v.buildAccess()
			arrival = group.Arrival.Time(member, arrival, v.stream("arrival"))
			if w.spec.Duration == nil || arrival < *w.spec.Duration {
				w.watching++
				timer := w.clock.NewTimer(v.arrive)
				timer.At(arrival)
			}
		}
	}
}

func (v *viewer) stream(purpose string) engine.Stream { return v.world.stream(purpose, v.ID) }

func (v *viewer) arrive() {
	w, catalog := v.world, v.world.spec.Catalog.Built
	popularity, retention := v.stream("popularity"), v.stream("retention")
	video := catalog.Videos[spec.Drawn(&v.Member, "video", &v.Video, catalog.Pick(&popularity).ID)]
	config := client.Config{
		Video:      video,
		Buffer:     v.Buffer.Time(video, v.Number, v.stream("buffer")),
		BufferSize: v.Buffer.Size,
		Startup:    int(v.Startup),
		Resume:     int(v.Resume),
		Watch:      min(spec.Drawn(&v.Member, "watch", &v.Watch, engine.Never), video.LeavesAt(retention.Float64())),
		Stay:       spec.Drawn(&v.Member, "stay", &v.Stay, engine.Never),
		Patience:   Patience,
		Requests:   client.Requests(slices.Index([]string{"single", "batch", "concurrent"}, v.Requests)),
	}
	if w.spec.Duration != nil {
		config.Patience = engine.Never
	}
	var plan abr.Plan
	if v.Follows() {
		schedule := w.spec.Plans.Schedules[video.ID]
		plan, config.Delay = abr.Plan{Level: schedule.Level, Delay: schedule.Delay}, schedule.Delay
	}
	v.Display = v.Screen(w.spec)
	v.video, v.entry = video, w.coordinator.Join(v.carrier, video.Bitrate(0))
	v.connection.Open(&w.clock, v.ID, v)
	if v.newPrefetcher(); w.spec.Edge.Serve == "cached" {
		v.connection.Preferred = w.spec.Preferred(&v.Member, video)
	}
	v.newRule(abr.Session{
		Video: video, MaxBuffer: config.Buffer, MaxSize: config.BufferSize, Network: v, Plan: plan,
		StallPenalty: w.spec.StallPenalty(video), Random: v.stream("abr"),
	})
	config.Rule, config.Reports, config.Detailed = v, v.Prefetcher != nil, w.detailed
	config.Room = w.roomFor(&config)
	v.player.Start(&w.clock, v, config, v.leave)
}

func (v *viewer) leave() {
	w := v.world
	if v.carrier == &v.link {
		w.record.Access.Add(v.link.Usage(v.player.Session().Arrival))
	}
	if rule, ok := v.rule.(*external.Rule); ok {
		rule.End()
	}
	v.Handovers, v.Uncovered = v.terminal.Handovers, v.terminal.Uncovered
	if w.watching--; w.watching == 0 {
		w.clock.Stop()
	}
}

// optimum plays the session again, with the same link and its future known.
func (v *viewer) optimum(ctx context.Context) float64 {
	w := v.world
	p := optimum.Problem{
		Video: v.video, Arrival: v.player.Session().Arrival, Buffer: v.Buffer.Time(v.video, v.Number, v.stream("buffer")),
		StallPenalty: w.spec.StallPenalty(v.video), Step: w.spec.QoE.OptimumStep,
	}
	at, rate := v.accessPlace()
	p.Capacity, p.Delay = w.capacity(&w.spec.Access.Link, at, rate)
	return optimum.Solve(ctx, p)
}
