package spec

import (
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
)

// NoteUnusedKeys notes the keys that cannot have any effect in a valid world. The
// code that resolves a key can do the same for it, with Scope.NoEffectf.
func (w *World) NoteUnusedKeys(s config.Scope) {
	if w.Catalog.Built == nil || len(w.Clients.Groups) == 0 {
		w.noteUnusedAtEdge(s)
		return
	}
	w.noteUnusedInCatalog(s.At("catalog"))
	w.noteUnusedInAccess(s.At("access"))
	w.noteUnusedInRadio(s.At("radio"))
	w.noteUnusedAtEdge(s)
	w.noteUnusedSteering(s.At("edge"))
	w.noteUnusedInQoE(s.At("qoe"))
	for i := range w.Clients.Groups {
		scope := s.At("clients")
		if len(w.Clients.Written) > 0 {
			scope = scope.At("group").Item(i)
		}
		w.Clients.Groups[i].noteUnused(scope, w)
	}
}

// unusedIf notes some keys of a table, if a condition holds.
func unusedIf(condition bool, table config.Scope, keys, reason string) {
	if !condition {
		return
	}
	for key := range strings.FieldsSeq(keys) {
		table.At(key).NoEffectf("%s", reason)
	}
}

func (w *World) everyGroup(is func(*Group) bool) bool {
	return !slices.ContainsFunc(w.Clients.Groups, func(g Group) bool { return !is(&g) })
}

func (w *World) noteUnusedInCatalog(s config.Scope) {
	if s.At("group").Given() {
		return
	}
	c := &w.Catalog
	unusedIf(c.Built.Titles() == 1, s, "popularity", "with one video; set catalog.videos")
	unusedIf(c.VBR == 0 && !c.Length.random(), s, "seed",
		"without vbr or a random length; the top-level seed varies the runs")
	alike := c.VBR == 0 && len(c.Length.Values) == 1 && !c.Length.random() && c.Manifest == nil &&
		c.Designed == nil && c.PlaysToTheEnd()
	toldApart := w.Edge.Cache.Present || w.Parent != nil || w.Edge.SaveRequests || w.LoggedSessions() > 0
	unusedIf(alike && !toldApart, s, "videos popularity", "without edge.cache, since the videos are all alike")
}

func (l *Link) noteUnused(s config.Scope, w *World) {
	unusedIf(l.Fading == "none", s, "coherence", `without fading = "rayleigh"`)
	unusedIf(len(l.Traces) == 0, s, "loop", "without a trace")
	for i, b := range l.Background {
		unusedIf(w.Duration != nil && b.Start >= *w.Duration, s.At("background").Item(i), "kind",
			"on a run that ends before this traffic starts")
	}
}

func (w *World) noteUnusedInAccess(s config.Scope) {
	if w.Access == nil {
		return
	}
	w.Access.noteUnused(s, w)
	ownRates := w.everyGroup(func(g *Group) bool { return g.Rate.Given() })
	unusedIf(ownRates, s, "rate trace shared", "while every client has a rate of its own")
}

func (w *World) noteUnusedAtEdge(s config.Scope) {
	edge := s.At("edge")
	unusedIf(!w.Edge.Cache.Present, edge, "policy", "without edge.cache")
	unusedIf(w.Edge.Start == "warm" && w.Requests != nil, edge, "start", "on a replayed log; set warmup")
	unusedIf(w.Edge.Start == "warm" && w.Edge.Placement.Name != "none", edge, "start", "on a cache that has a placement")
	unusedIf(w.Backhaul == nil && !s.At("parent").Given(), edge, "proxy",
		"without a [backhaul], since a miss takes no time")
	if w.Backhaul != nil {
		w.Backhaul.noteUnused(s.At("backhaul"), w)
		unusedIf(w.Radio != nil && w.Radio.Sites == 1 || w.Access != nil && w.Edges() == 1, s.At("backhaul"), "shared",
			"with one edge, whose backhaul all clients share anyway")
	}
}

func (w *World) noteUnusedInQoE(s config.Scope) {
	q := &w.QoE
	unusedIf(q.AudioCodec == "none", s, "audio_bitrate", "without qoe.audio_codec")
	unusedIf(!q.Optimum, s, "optimum_step", "without qoe.optimum")
	unusedIf(w.Edge.Placement.Name == "none" && w.Edge.Serve != "cached", s, "join_buffer", "without edge.placement")
	unusedIf(w.everyGroup(func(g *Group) bool { return g.Viewport.Given() }), s, "display",
		"while every client has a viewport")
}

func (g *Group) noteUnused(s config.Scope, w *World) {
	outlastsVideos := g.Watch.Given() && g.Watch.kind != "exponential"
	for _, video := range w.Catalog.samples {
		outlastsVideos = outlastsVideos && slices.Min(g.Watch.Values) > video.Length()
	}
	unusedIf(outlastsVideos && len(w.Catalog.Written) == 0 && len(w.Catalog.Length.Values) < 2 &&
		!w.Catalog.Length.random(),
		s, "watch", "on videos that are shorter")
	unusedIf(w.Duration != nil && g.Stay.Given() && g.Stay.kind != "exponential" &&
		slices.Min(g.Stay.Values) > *w.Duration,
		s, "stay", "on a run that is shorter")
	unusedIf(g.Requests != "single", s, "buffer", "on a player that asks for the whole video at once")
	unusedIf(w.Radio != nil && g.Mobility == "static", s, "speed", `with mobility = "static"`)
}
