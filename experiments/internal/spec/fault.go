package spec

import (
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/origin"
)

// A Fault holds the keys of a server's errors or hangs.
type Fault struct {
	Start  time.Duration  `key:"start" default:"'0s'" min:"0s" help:"When it begins, on the run's clock"`
	Stop   *time.Duration `key:"stop" above:"0s" help:"When it ends. By default never"`
	Status int            `key:"status" min:"400" max:"599" help:"The HTTP error that requests get"`
	Hang   bool           `key:"hang" help:"In place of an error, requests get no answer until stop"`
	Share  float64        `key:"share" default:"1" min:"0" max:"1" help:"The share of requests that it strikes, at random"`
	Level  *int           `key:"level" min:"0" help:"Strike only the segments of this level, counted from 0"`
	At     string         `key:"at" default:"'edge'" oneof:"edge origin" help:"The server. A fault at the origin spares what caches hold"`
}

// FaultsAt lists the faults of the edges or of the origin.
func (w *World) FaultsAt(server string) (list []origin.Fault) {
	for _, f := range w.Faults {
		if f.At == server {
			list = append(list, origin.Fault{
				Start: f.Start, Stop: valueOr(f.Stop, engine.Never), Status: f.Status, Share: f.Share,
				Level: valueOr(f.Level, origin.AnyLevel),
			})
		}
	}
	return list
}

// RequestTimeout is how long the model player waits for a first byte: as long as hls.js does, but
// without limit where no server hangs, since a late answer there is one that is worth waiting for.
func (w *World) RequestTimeout() time.Duration {
	if slices.ContainsFunc(w.Faults, func(f Fault) bool { return f.Hang }) {
		return 10 * time.Second
	}
	return 0
}

func (w *World) checkFaults(s config.Scope) {
	top := 0
	for _, video := range w.Catalog.Samples() {
		top = max(top, video.Top())
	}
	for i, f := range w.Faults {
		switch item := s.Item(i); {
		case f.Hang == (f.Status != 0):
			item.Failf("expected either a status, such as 503, or hang = true")
		case f.Stop != nil && *f.Stop <= f.Start:
			item.At("stop").Failf("%v is not after the start, %v", *f.Stop, f.Start)
		case f.Level != nil && *f.Level > top:
			item.At("level").Failf("level %d does not exist; expected 0 to %d, since levels count from 0", *f.Level, top)
		}
	}
	switch {
	case len(w.Faults) == 0:
	case w.QoE.Optimum:
		s.Failf("qoe.optimum takes every request to succeed; remove one of the two")
	case !w.everyGroup(func(g *Group) bool { return g.Requests == "single" || g.Player.Real != nil }):
		s.Failf(`a player that asks for the whole video at once cannot try a segment again; set clients.requests = "single"`)
	}
}
