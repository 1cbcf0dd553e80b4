package spec

import (
	"reflect"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
)

// Arrival is when a group's clients arrive: a time for each, or a gap between them.
type Arrival struct {
	draw  Draw[time.Duration]
	opens bool // the group's first client arrives at 0, whatever the draw
}

// Expects implements config.Custom.
func (*Arrival) Expects() string {
	return `a time, a distribution, { poisson = "2s" } or { every = "2s" }`
}

// Bind implements config.Custom.
func (a *Arrival) Bind(s config.Scope, _ reflect.StructTag) {
	a.draw.bind(s, `min:"0s"`, []string{"choice", "cycle", "uniform", "exponential", "poisson", "every"})
}

// Time returns when a group's i-th client arrives, given when the one before did.
func (a *Arrival) Time(i int, previous time.Duration, random engine.Stream) time.Duration {
	switch gap := a.draw.Values[0]; {
	case a.draw.kind == "poisson":
		return engine.Later(previous, engine.Seconds(gap.Seconds()*random.Exp()))
	case a.draw.kind == "every":
		return engine.Later(previous, gap*time.Duration(min(i, 1)))
	case a.opens && i == 0:
		return 0
	}
	return Sample(&a.draw, i, random)
}

// Gap is the mean time between arrivals that come one after another, or 0 if each has a time of its own.
func (a *Arrival) Gap() time.Duration {
	if a.draw.kind == "poisson" || a.draw.kind == "every" {
		return a.draw.Values[0]
	}
	return 0
}

// Window is about how long after 0 the last client arrives, if each has a time of its own.
func (a *Arrival) Window() time.Duration {
	if a.draw.kind == "exponential" {
		return 2 * a.draw.Values[0]
	}
	return slices.Max(a.draw.Values)
}

// CheckWarmup refuses a warm-up after which nobody arrives in any of so many runs.
// It draws the arrivals as the runs will.
func (w *World) CheckWarmup(s config.Scope, seed int64, runs int) {
	if w.Warmup == 0 || w.Requests != nil {
		return
	}
	const mostDraws = 10_000_000
	var last time.Duration
	for run := range min(runs, mostDraws/w.Clients.Total) {
		root, id := engine.NewStream(uint64(seed), run), 0
		random := root.Named("arrival")
		for i := range w.Clients.Groups {
			g := &w.Clients.Groups[i]
			var at time.Duration
			for number := range g.Count {
				if at = g.Arrival.Time(number, at, random.At(id)); w.Duration == nil || at < *w.Duration {
					last = max(last, at)
				}
				id++
			}
		}
		if last >= w.Warmup {
			return
		}
	}
	s.Failf("%v leaves no session to measure, since the last viewer arrives at %v; "+
		"remove it, as caches start warm, or spread clients.arrival beyond it", w.Warmup, last.Round(time.Millisecond))
}

// spreadArrivals gives an arrival to the groups that have none. Viewers who began in the same instant
// would ask for each segment together, and share every fetch. These are far enough apart not to,
// and close enough to watch at the same time. The first opens the run, as it would alone.
func (w *World) spreadArrivals() {
	session := w.Catalog.meanLength()
	for _, video := range w.Catalog.Samples() {
		if video.Live != nil {
			session = min(session, video.LengthAhead())
		}
	}
	if w.Duration != nil {
		session = min(session, *w.Duration)
	}
	first := true
	for i := range w.Clients.Groups {
		g := &w.Clients.Groups[i]
		if g.Arrival.draw.Given() {
			continue
		}
		window := min(time.Minute, meanOr(&g.Watch, session)/4, meanOr(&g.Stay, session)/4, session/4)
		g.Arrival = Arrival{Draw[time.Duration]{"uniform", []time.Duration{0, window}}, first}
		first = false
	}
}
