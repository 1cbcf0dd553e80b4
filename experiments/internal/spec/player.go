package spec

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
	"dashemu/origin"
)

// A Threshold is how much a player holds before it plays: a number of segments, or a time.
type Threshold struct {
	Segments int
	Time     time.Duration
}

// fullBuffer is as many segments as the buffer holds.
const fullBuffer = math.MaxInt

// Expects implements config.Custom.
func (*Threshold) Expects() string { return `a number of segments, a duration, or "full"` }

// Bind implements config.Custom.
func (t *Threshold) Bind(s config.Scope, _ reflect.StructTag) {
	switch {
	case isWord(s, "full"):
		t.Segments = fullBuffer
	case s.Node.Is(config.String):
		intoOr(s, &t.Time, `min:"0s"`, "full")
	default:
		intoOr(s, &t.Segments, `min:"1"`, "2s", "full")
	}
}

var (
	requestModes = map[string]client.Requests{
		"single": client.Single, "batch": client.Batch, "concurrent": client.Concurrent,
	}
	replaceStrategies = map[string]client.Replace{
		"none": client.ReplaceNone, "earliest": client.ReplaceEarliest,
		"latest": client.ReplaceLatest, "rule": client.ReplaceByRule,
	}
)

// PlayerConfig returns the model player's settings that are the same for all of a group.
func (c *Client) PlayerConfig() client.Config { return c.playerConfig }

func (c *Client) resolvePlayer(w *World) {
	_, unadaptive := c.ABR.Value.(abr.Unadaptive)
	c.playerConfig = client.Config{
		BufferSize: c.Buffer.Size, Requests: requestModes[c.Requests], FirstLevel: c.FirstLevel,
		Startup: c.Startup.Segments, StartupTime: c.Startup.Time, Resume: c.Resume.Segments, ResumeTime: c.Resume.Time,
		Abandon: c.Abandon && !unadaptive, Replace: replaceStrategies[c.Replace],
		// An edge that chooses the level would answer each replacement with what the player has.
		ReplaceAsImitated: c.Replace == "" && w.Edge.Serve != "cached",
	}
}

// checkRequests looks for keys that contradict the way in which the player asks for segments.
func (c *Client) checkRequests(s config.Scope) {
	if !s.At("abr").OK() || !s.At("requests").OK() {
		return
	}
	_, unadaptive := c.ABR.Value.(abr.Unadaptive)
	if !unadaptive && c.Requests != "single" {
		s.At("requests").Failf(`%s adapts to each download, so it cannot ask for the whole video at once; `+
			`use "fixed" or "planned"`, c.ABR.Name)
	}
	if c.Requests != "single" && c.playerConfig.Replace != client.ReplaceNone {
		s.At("replace").Warnf("has no effect on a player that asks for the whole video at once")
	}
}

// checkVideo looks for keys of the model player that do not suit a video.
func (c *Client) checkVideo(s config.Scope, w *World, video *origin.Video) {
	if c.FirstLevel != nil && *c.FirstLevel > video.Top() {
		s.At("first_level").Failf("level %d does not exist; expected 0 to %d, since levels count from 0",
			*c.FirstLevel, video.Top())
	}
	buffer := time.Duration(math.MaxInt64)
	if s.At("buffer").OK() && c.Requests == "single" {
		buffer = c.Buffer.shortest(c.ABR.Value, video)
	}
	if buffer < video.SegmentDuration() {
		s.At("buffer").Failf("%v cannot hold a segment of %v", buffer, video.SegmentDuration())
		return
	}
	if c.Buffer.Size == 0 {
		c.Startup.check(s.At("startup"), buffer, video)
		c.Resume.check(s.At("resume"), buffer, video)
	}
	if checker, ok := c.ABR.Value.(abr.Checker); ok && s.At("abr").OK() {
		err := checker.Check(abr.Session{Video: video, MaxBuffer: buffer, StallPenalty: w.QoE.StallCost(video)})
		_, mild := errors.AsType[abr.Warning](err)
		switch {
		case mild && !c.warnedOfRule:
			s.At("abr").Warnf("%v", err)
			c.warnedOfRule = true
		case !mild && err != nil:
			s.At("abr").Failf("%v", err)
		}
	}
}

func (t Threshold) check(s config.Scope, buffer time.Duration, video *origin.Video) {
	holds := int(buffer / video.TypicalDuration())
	switch {
	case !s.OK() || t.Segments == fullBuffer:
	case t.Segments > holds:
		s.Failf(`a buffer of %v holds only %d segments of %v; expected at most that, or "full"`,
			buffer, holds, video.TypicalDuration())
	case t.Time > buffer:
		s.Failf(`a buffer of %v cannot hold %v; expected at most that, or "full"`, buffer, t.Time)
	}
}

// playsOnOneSegment reports whether one segment is enough to start and to resume.
func (c *Client) playsOnOneSegment() bool {
	return c.Startup == Threshold{Segments: 1} && c.Resume == Threshold{Segments: 1}
}

// Buffer is a player's limit, in media time or in bits.
type Buffer struct {
	time Draw[time.Duration]
	Size units.Size // 0 for a limit in time
}

// Expects implements config.Custom.
func (*Buffer) Expects() string { return "a duration, a distribution of durations, or a size" }

// Bind implements config.Custom.
func (b *Buffer) Bind(s config.Scope, _ reflect.StructTag) {
	if size, err := units.ParseSize(s.Node.Text); err == nil && size > 0 {
		b.Size = size
		return
	}
	intoOr(s, &b.time, `above:"0s"`, "250Mb")
}

// usualBuffer is the limit unless the file or the rule has one.
const usualBuffer = 25 * time.Second

// ByRule reports whether a rule keeps to its own player's limits, since the file gives none.
func (b *Buffer) ByRule(rule abr.Algorithm) bool {
	_, imitates := rule.(abr.Imitation)
	return imitates && b.Size == 0 && !b.time.Given()
}

// Time is the limit of a group's i-th client, under a rule that may be nil. For a limit in bits it is the
// most media that the player would hold at the top level.
func (b *Buffer) Time(rule abr.Algorithm, video *origin.Video, i int, random engine.Stream) time.Duration {
	switch {
	case b.Size > 0:
		return engine.Later(video.SegmentDuration(), engine.Seconds(float64(b.Size)/float64(video.Bitrate(video.Top()))))
	case b.time.Given():
		return Sample(&b.time, i, random)
	case b.ByRule(rule):
		return rule.(abr.Imitation).MaxBuffer(video)
	}
	return usualBuffer
}

func (b *Buffer) shortest(rule abr.Algorithm, video *origin.Video) time.Duration {
	if b.time.Given() {
		return slices.Min(b.time.Values)
	}
	return b.Time(rule, video, 0, engine.Stream{})
}
