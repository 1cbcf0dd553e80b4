package spec

import (
	"fmt"
	"math"
	"path/filepath"

	"dashemu/edge/cache"
	"dashemu/edge/placement"
	"dashemu/edge/requestlog"
	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
	"dashemu/origin"
)

// Requests names a log that is replayed in place of players.
type Requests struct {
	File Path `key:"log" required:"true" help:"A table, bare columns, a list of ids or an access log; plain, gzip or zstd"`
	requestlog.Options

	Log *requestlog.Log
}

// Capacity is the cache that holds a share of the log's distinct bytes or, if asked or it has no sizes, of its objects.
func (r *Requests) Capacity(share float64, ofObjects bool) cache.Capacity {
	if ofObjects || !r.Log.HasSizes {
		return cache.Capacity{Amount: int64(math.Round(share * float64(r.Log.Objects))), Segments: true}
	}
	size := CacheSize{share: share}
	size.takeShareOf(r.Log.DistinctSize)
	return size.Capacity
}

// FetchesAtOnce reports whether no link lies between the edge and the origin.
func (w *World) FetchesAtOnce() bool { return w.Backhaul == nil && w.Uplink() == nil }

// ReplaysAlike reports whether every run of a log gives the same result.
func (w *World) ReplaysAlike() bool {
	steady := func(l *Link) bool {
		return l.Traces == nil && l.Fading == "none" && l.Background == nil && len(l.Latency.Values) < 2
	}
	return (w.Backhaul == nil || steady(&w.Backhaul.Link)) && (w.Uplink() == nil || steady(w.Uplink()))
}

// resolveReplay completes and checks a world that has a log.
func (w *World) resolveReplay(s config.Scope, inputs *Inputs) {
	w.Plans.Placement = &placement.Plan{}
	for _, key := range []string{"catalog", "clients", "access", "radio", "qoe", "fault"} {
		if s.At(key).Given() {
			s.At(key).Failf("[requests] replays a log in place of players; remove one of the two")
		}
	}
	w.resolveUpstream(s, inputs)
	if s.At("requests").OK() {
		w.Requests.read(inputs)
	}
	if !s.OK() || w.Requests.Log == nil {
		return
	}
	edge := s.At("edge")
	for _, key := range w.Edge.forPlayers() {
		edge.At(key).Failf("it needs videos and their viewers, which a request log does not have")
	}
	if w.Edge.SaveRequests {
		edge.At("save_requests").Failf("only the requests of players can be saved; these are in a log already")
	}
	if !w.Edge.Cache.Present && w.Parent == nil {
		edge.At("cache").Warnf(`there is none, so every request of the log misses; set a size such as "10%%"`)
	}
	w.Edge.fitLog(edge, w.Requests)
	if w.Parent != nil {
		w.Parent.fitLog(s.At("parent"), w.Requests)
	}
	w.checkLog(s)
}

func (r *Requests) read(inputs *Inputs) {
	if !r.File.scope.Given() {
		return
	}
	file := Locate(inputs.Dir, inputs.written(r.File))
	parse := func(file string) (*requestlog.Log, error) { return requestlog.Read(file, r.Options) }
	log, ok := read(inputs, r.File, fmt.Sprint("requests", r.Options), file, parse)
	if !ok {
		return
	}
	r.Log = log
	for _, warning := range log.Warnings {
		r.File.scope.Warnf("%s: %s", filepath.Base(file), warning)
	}
}

// fitLog sizes a cache that is a share of the log, and checks the tier.
func (t *Tier) fitLog(s config.Scope, r *Requests) {
	switch c := &t.Cache; {
	case c.share > 0:
		c.Capacity = r.Capacity(c.share, false)
	case !r.Log.HasSizes && !c.Segments && c.Amount > 0:
		s.At("cache").Failf(`the log has no sizes; expected a count such as "1000 objects" ` +
			`or a share such as "10%%", or set requests.size_column`)
	}
	if t.TTL > 0 && !r.Log.HasTimes {
		s.At("ttl").Failf("the log has no times; remove this, or set requests.time_column")
	}
	if t.needsViewers(origin.NewObjects(func(origin.Segment) origin.Size { return units.Byte })) {
		s.At("policy").Failf("%s needs to know the viewers and their videos, which a request log does not tell; "+
			"choose another, such as lru", t.Policy.Name)
	}
}

func (w *World) checkLog(s config.Scope) {
	log := w.Requests.Log
	if !w.FetchesAtOnce() && (!log.HasSizes || !log.HasTimes) {
		s.At("requests").At("log").Failf("a backhaul or an uplink needs a log with times and sizes")
	}
	if !w.FetchesAtOnce() && log.Resized > 0 {
		s.At("requests").At("log").Warnf("behind a backhaul or an uplink, each object keeps its first size")
	}
	if w.Warmup > log.Duration {
		s.At("warmup").Failf("%v leaves nothing of a log of %v to measure", w.Warmup, log.Duration)
	}
	if w.Duration != nil && w.Warmup >= *w.Duration {
		s.At("warmup").Failf("%v leaves nothing of a duration of %v to measure", w.Warmup, *w.Duration)
	}
}
