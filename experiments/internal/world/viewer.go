package world

import (
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/edge"
	"dashemu/edge/coordinator"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/net"
	"dashemu/origin"
	"dashemu/radio"
)

// Patience is how long a player waits for one segment in a run that has no
// duration. It ends worlds that could otherwise go on for ever.
const Patience = time.Hour

type viewer struct {
	world  *world
	spec   *spec.Group
	id     int
	group  int
	member int // its number within the group

	carrier  net.Carrier
	ownLink  *net.Link       // the carrier, if it is a link that no one shares
	terminal *radio.Terminal // the carrier, if it is a radio
	medium   *coordinator.Medium

	video      *origin.Video
	entry      *coordinator.Client
	connection *edge.Connection
	player     *client.Player
	Observed
}

func (w *world) buildViewers() {
	w.viewers = make([]viewer, 0, w.spec.Clients.Total)
	for g := range w.spec.Clients.Groups {
		group := &w.spec.Clients.Groups[g]
		var arrival time.Duration
		for member := range group.Count {
			w.viewers = append(w.viewers, viewer{world: w, spec: group, id: len(w.viewers), group: g, member: member})
			v := &w.viewers[len(w.viewers)-1]
			v.buildAccess()
			arrival = group.Arrival.Time(member, arrival, v.stream("arrival"))
			if w.spec.Duration == nil || arrival < *w.spec.Duration {
				w.watching++
				w.clock.NewTimer(v.arrive).At(arrival)
			}
		}
	}
}

func (v *viewer) stream(purpose string) engine.Stream { return v.world.stream(purpose, v.id) }

// draw returns the viewer's value of a key, or absent if the key is not set.
func draw[T ~int | ~int64 | ~float64](v *viewer, key string, d *spec.Draw[T], absent T) T {
	if !d.Given() {
		return absent
	}
	return spec.Sample(d, v.member, v.stream(key))
}

func (v *viewer) arrive() {
	w, catalog := v.world, v.world.spec.Catalog.Built
	popularity, retention := v.stream("popularity"), v.stream("retention")
	video := catalog.Videos[draw(v, "video", &v.spec.Video, catalog.Pick(&popularity).ID)]
	config := client.Config{
		Video:      video,
		Buffer:     v.spec.Buffer.Time(video, v.member, v.stream("buffer")),
		BufferSize: v.spec.Buffer.Size,
		Startup:    int(v.spec.Startup),
		Resume:     int(v.spec.Resume),
		Watch:      min(draw(v, "watch", &v.spec.Watch, engine.Never), video.LeavesAt(retention.Float64())),
		Stay:       draw(v, "stay", &v.spec.Stay, engine.Never),
		Patience:   Patience,
	}
	if w.spec.Duration != nil {
		config.Patience = engine.Never
	}
	v.video, v.entry = video, w.coordinator.Join(v.carrier, video.Bitrate(0))
	v.connection = edge.Connect(&w.clock, v.id, v.attach)
	v.Rule = v.spec.ABR.Value.New(abr.Session{
		Video: video, MaxBuffer: config.Buffer, MaxSize: config.BufferSize, Network: v,
		StallPenalty: w.spec.StallPenalty(video), Random: v.stream("abr"),
	})
	config.Rule = v.Rule
	v.player = client.Start(&w.clock, v, config, v.leave)
}

func (v *viewer) leave() {
	w := v.world
	if v.ownLink != nil {
		w.record.Access.Add(v.ownLink.Usage(v.player.Session().Arrival))
	}
	if v.terminal != nil {
		v.Handovers, v.Uncovered = v.terminal.Handovers, v.terminal.Uncovered
	}
	if w.watching--; w.watching == 0 {
		w.clock.Stop()
	}
}
