package spec

import (
	"cmp"
	"slices"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/experiments/internal/config"
	"dashemu/origin"
	"dashemu/origin/manifest"
)

const (
	// leastPast is how long a live event has been going when a run begins, and so the longest target latency.
	leastPast   = 2 * time.Minute
	usualLength = 5 * time.Minute
)

// publishing returns how segments of a duration are published. A manifest may have its own chunk and target.
func (g *VideoGroup) publishing(s config.Scope, segment time.Duration, own origin.Live) *origin.Live {
	live := &origin.Live{Past: max(4, (leastPast+segment-1)/segment) * segment, Chunk: cmp.Or(g.Chunk, own.Chunk)}
	if live.Chunk > segment {
		s.At("chunk").Failf("%v is longer than a segment of %v", live.Chunk, segment)
	}
	if live.Chunk >= segment {
		live.Chunk = 0
	}
	live.Target = 3 * segment
	if live.Chunk > 0 {
		live.Target = max(3*time.Second, 3*live.Chunk)
	}
	live.Target = min(cmp.Or(own.Target, live.Target), live.Past)
	return live
}

// asLive returns a copy of a manifest whose video is a live event, with the ladder and the sizes of its own.
// If the manifest is a recording, the event is by default as long as that.
func (g *VideoGroup) asLive(s config.Scope, m *manifest.Manifest) *manifest.Manifest {
	segment, length := m.Video.TypicalDuration(), m.Video.Length()
	if g.Length.Given() {
		length = g.Length.Values[0]
	} else if m.Live {
		length = usualLength
	}
	live := g.publishing(s, segment, m.Publishing)
	if sizes := int64((live.Past+length)/segment) * int64(len(m.Video.Levels)); sizes > 4*maxSegments {
		s.At("length").Failf("%v makes %d segments over all levels; the limit is %d", length, sizes, 4*maxSegments)
		return m
	}
	event := *m
	event.Video, event.Levels, event.Audio = m.Video.Looped(live.Past+length, segment), nil, nil
	event.Video.Live = live
	if m.Video.Periods != nil {
		event.Lose("one period")
	}
	if m.Video.Packaging.Ranges {
		event.Lose("files in place of byte ranges")
	}
	if m.Video.Packaging.TransportStream && live.Chunk > 0 {
		event.Video.Packaging.TransportStream = false
		event.Lose("MP4 in place of MPEG-TS")
	}
	return &event
}

// checkLive refuses the keys of a group of videos that do not suit it, live or not.
func (g *VideoGroup) checkLive(s config.Scope) {
	if !g.isLive() {
		if s.At("chunk").Given() {
			s.At("chunk").Failf("only a live stream goes out in chunks; set live = true")
		}
		return
	}
	if g.Retention.Name != "full" {
		s.At("retention").Failf("viewers join a live stream at any time; say how long they stay with clients.watch")
	}
	if g.ReleaseEvery > 0 {
		s.At("release_every").Failf("live streams all begin before the run; remove one of the two")
	}
}

func (g *VideoGroup) isLive() bool {
	return g.live != nil || len(g.manifests) > 0 && g.manifests[0].Video.Live != nil
}

// IsLive reports whether the videos are live streams.
func (c *Catalog) IsLive() bool { return slices.ContainsFunc(c.Groups, (*VideoGroup).isLive) }

// checkLive refuses what takes all of a video to exist from the start.
func (w *World) checkLive(s config.Scope) {
	if !w.Catalog.IsLive() {
		return
	}
	refuse := func(at config.Scope, used bool, why string) {
		if used {
			at.Failf("%s, so it does not work with a live stream", why)
		}
	}
	if slices.ContainsFunc(w.Catalog.Groups, func(g *VideoGroup) bool { return !g.isLive() }) && w.cachesLearn() {
		s.At("edge").At("start").Failf(`a catalogue with both live and other videos cannot be warmed; set it to "cold"`)
	}
	chunked := slices.ContainsFunc(w.Catalog.Samples(), (*origin.Video).IsChunked)
	edge := s.At("edge")
	refuse(edge.At("prefetch"), w.Edge.Prefetch.Name != "none", "it fetches segments before viewers ask for them")
	refuse(edge.At("placement"), w.Edge.Placement.Name != "none", "it stores segments before the run")
	refuse(edge.At("policy"), w.Edge.Cache.Present && w.Edge.Policy.Name == "static", "it holds only what was placed before the run")
	refuse(edge.At("steering"), chunked && w.Edge.Steering.Name != "none", "it would take the pace of chunks for the backhaul's")
	refuse(s.At("qoe").At("optimum"), w.QoE.Optimum, "it takes every segment to exist")
	refuse(s.At("qoe").At("quality"), s.At("qoe").At("quality").Given(), "it scores the segments of a recording")
}

// checkLive looks for keys of a client that do not suit the catalogue.
func (c *Client) checkLive(s config.Scope, w *World) {
	if !w.Catalog.IsLive() {
		s.At("target_latency").NoEffectf("without a live stream")
		if c.CatchUp != nil {
			s.At("catch_up").NoEffectf("without a live stream")
		}
		return
	}
	if c.Seeks() {
		key := "actions"
		if c.SeekEvery.Given() {
			key = "seek_every"
		}
		s.At(key).Failf("a viewer of a live stream may pause, but cannot seek")
	}
	if c.Requests != "single" {
		s.At("requests").Failf("a live stream's segments do not exist yet, so they cannot all be asked for at once")
	}
	if (&Group{Client: *c}).Follows() {
		s.At("abr").Failf("%s plans a whole video, so it does not work with a live stream", c.ABR.Name)
	}
	if p := c.Player.Real; p != nil && p.Name == "video.js" && p.Library.Formats[0] == "dash" {
		s.At("player").Failf(`video.js fails where emu's live MPD ends; give it format = "hls"`)
	}
}

// LatencyOf is the member's target latency for a video, or 0 if that is not live.
func (m *Member) LatencyOf(video *origin.Video) time.Duration {
	if video.Live == nil {
		return 0
	}
	return Drawn(m, "target_latency", &m.TargetLatency, video.Live.Target)
}

// TuneForLive adapts the model player, and what its rule is told, to a live video.
func (m *Member) TuneForLive(c *client.Config, session *abr.Session) {
	c.TargetLatency, c.CatchUp = m.LatencyOf(c.Video), 0.1
	override(&c.CatchUp, m.CatchUp)
	session.TargetLatency, session.CatchUp = c.TargetLatency, m.CatchUp
	if c.Video.IsChunked() { // part of a download may be playing, and its pace is the encoder's
		c.Abandon, c.ReplaceAsImitated = false, false
	}
	session.MaxBuffer = min(session.MaxBuffer, max(c.TargetLatency, 2*c.Video.SegmentDuration()))
}
