package world

import (
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/edge"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/internal/units"
	"dashemu/net"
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

	link       *net.Link
	connection *edge.Connection
	player     *client.Player
}

func (w *world) buildViewers() {
	w.viewers = make([]viewer, 0, w.spec.Clients.Total)
	for g := range w.spec.Clients.Groups {
		group := &w.spec.Clients.Groups[g]
		var arrival time.Duration
		for member := range group.Count {
			w.viewers = append(w.viewers, viewer{world: w, spec: group, id: len(w.viewers), group: g, member: member})
			v := &w.viewers[len(w.viewers)-1]
			v.buildLink()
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

func (v *viewer) buildLink() {
	w, access := v.world, v.world.spec.Access
	rate := draw(v, "rate", &v.spec.Rate, units.Rate(0))
	if rate > 0 || !access.Shared {
		v.link = w.newLink(&access.Link, place{"access", v.id, w.spec.Clients.Total}, rate)
		return
	}
	if w.shared == nil {
		w.shared = w.newLink(&access.Link, place{"shared access", 0, 1}, 0)
	}
	v.link = w.shared
}

func (v *viewer) route() (*edge.Edge, net.Carrier) { return v.world.edges[0], v.link }

func (v *viewer) arrive() {
	w, catalog := v.world, v.world.spec.Catalog.Built
	popularity := v.stream("popularity")
	video := catalog.Videos[draw(v, "video", &v.spec.Video, catalog.Pick(&popularity).ID)]
	config := client.Config{
		Video:    video,
		Buffer:   draw(v, "buffer", &v.spec.Buffer, 0),
		Startup:  int(v.spec.Startup),
		Resume:   int(v.spec.Resume),
		Watch:    draw(v, "watch", &v.spec.Watch, engine.Never),
		Stay:     draw(v, "stay", &v.spec.Stay, engine.Never),
		Patience: Patience,
	}
	if w.spec.Duration != nil {
		config.Patience = engine.Never
	}
	config.Rule = v.spec.ABR.Value.New(abr.Session{
		Video: video, MaxBuffer: config.Buffer, StallPenalty: w.spec.StallPenalty(video), Random: v.stream("abr"),
	})
	v.connection = edge.Connect(&w.clock, v.route)
	v.player = client.Start(&w.clock, v.connection, config, v.leave)
}

func (v *viewer) leave() {
	w := v.world
	if v.link != w.shared {
		w.record.Access.Add(v.link.Usage(v.player.Session().Arrival))
	}
	if w.watching--; w.watching == 0 {
		w.clock.Stop()
	}
}
