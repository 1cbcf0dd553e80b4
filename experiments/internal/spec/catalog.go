package spec

import (
	"cmp"
	"math"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
	"dashemu/origin/catalog"
)

// VideoKeys are the keys of [catalog], which a group may override.
type VideoKeys struct {
	Bitrates        []units.Rate        `key:"bitrates" min:"1bps" max:"1Tbps" help:"The ladder, lowest first"`
	Resolutions     []units.Resolution  `key:"resolutions" help:"One for each level. A height such as 720p is taken as 16:9. By default the manifest's, or those that are usual for the bitrates"`
	ResolutionsFrom []units.Rate        `key:"resolutions_from" min:"0bps" help:"The least bitrate of each of resolutions, which then describe any ladder, a designed one too"`
	Segment         time.Duration       `key:"segment" default:"'4s'" unless:"manifest" min:"10ms" max:"1h" help:"A segment's duration. With a manifest, only where that gives none"`
	Length          Draw[time.Duration] `key:"length" default:"'5m'" unless:"manifest" min:"10ms" unbounded:"true" help:"A video's duration. With a manifest, only where that gives none"`
	VBR             float64             `key:"vbr" default:"0" unless:"manifest" min:"0" max:"10" help:"Coefficient of variation of segment sizes"`
	FrameRate       float64             `key:"frame_rate" min:"1" max:"1000" help:"Frames a second, for P.1203. By default each level's in the manifest, or 30"`
	Audio           AudioTrack          `key:"audio" help:"Audio that is streamed beside the video. By default the manifest's, if it has any"`
	Init            InitSegment         `key:"init" help:"The initialization segment of each level and of the audio. By default the manifest's, if it has any"`

	Manifest Paths         `key:"manifest" help:"Real videos, in place of bitrates and vbr: MPDs, HLS playlists, Sabre's JSON or lists of sizes, a video for each"`
	Period   *int          `key:"period" min:"0" help:"The one period of an MPD to use, counted from 0. By default all, one after another"`
	Bitrate  origin.Rate   `key:"nominal_bitrate" min:"1bps" max:"1Tbps" help:"The bitrate of a lone HLS media playlist. By default its segments' mean"`
	Codec    string        `key:"codec" help:"The codec, such as avc, hevc, vp9 or av1, which mos allows for. By default avc, or the one with most levels in a manifest"`
	Live     *bool         `key:"live" help:"Whether segments are published as they are encoded. length is then how long the event goes on. By default what the manifest says, or false"`
	Chunk    time.Duration `key:"chunk" min:"10ms" max:"1h" help:"A live stream's segments go out in chunks of this much. By default the manifest's, or whole"`

	Ladder       config.Algorithm[Ladder]     `key:"ladder" paper:"true" help:"Designs the bitrates for a storage budget"`
	Videos       int                          `key:"videos" default:"1" min:"1" max:"1000000" help:"How many videos are on offer. There is at least one for each manifest, or for each row of a popularity table"`
	Popularity   config.Algorithm[Popularity] `key:"popularity" default:"'zipf'" help:"How viewers pick a video"`
	ReleaseEvery time.Duration                `key:"release_every" min:"1ms" help:"A new video takes the first rank of popularity this often, and the others move down. By default never"`
	Releases     int                          `key:"releases" min:"1" max:"1000000" help:"How many new videos there are. By default as many as the run's duration has time for"`
	Retention    config.Algorithm[Retention]  `key:"retention" default:"'full'" help:"When viewers leave"`
	Seed         int64                        `key:"seed" default:"1" min:"0" help:"Seeds the videos' lengths and their sizes under vbr, which are the same in every run"`
}

// Catalog describes the videos. Once it is resolved, Videos counts all groups' videos.
type Catalog struct {
	VideoKeys
	Written []config.Raw `key:"group" help:"Sets of videos, which override the keys above"`

	Groups   []*VideoGroup // one, without a name, if none is written
	Built    *origin.Catalog
	Designed *Designed // nil without a ladder to design

	samples []*origin.Video
}

// A VideoGroup is videos that are described alike.
type VideoGroup struct {
	Name  string   `key:"name" help:"Names the group in overrides and in emu inspect"`
	Share *float64 `key:"share" min:"0" max:"1" help:"The share of viewers who watch the group. By default what the others leave, divided by number of videos"`
	VideoKeys

	groupModel
}

const (
	maxLevels   = 100
	maxSegments = 1_000_000
	maxVideos   = catalog.MaxVideos // on offer and released, in all groups
)

// resolve reads the manifests and builds the catalogue. duration is the run's, or nil.
func (c *Catalog) resolve(s config.Scope, inputs *Inputs, duration *time.Duration) {
	if !s.Given() {
		return
	}
	scopes := []config.Scope{s}
	c.Groups = []*VideoGroup{{VideoKeys: c.VideoKeys}}
	if len(c.Written) > 0 {
		if !s.OK() { // every group would repeat the mistake
			return
		}
		scopes = c.bindGroups(s)
	}
	for i, g := range c.Groups {
		g.resolve(scopes[i], inputs, duration)
		c.samples = append(c.samples, g.samples...)
	}
	c.Videos = 0
	for _, g := range c.Groups {
		c.Videos += g.Videos
	}
	if total := c.titles(); total > maxVideos {
		s.Failf("there are %d videos in all; the limit is %d", total, maxVideos)
	}
	c.shareViewers(s.At("group"))
	if !s.OK() {
		if len(c.samples) > 0 { // the ladders are sound, so the clients' keys can still be checked
			c.Built = origin.NewCatalog(c.samples, 0)
		}
		return
	}
	c.assignIDs()
	key := s.Node.String()
	for _, g := range c.Groups {
		key += " " + text.Count(g.Releases, "release")
	}
	if inputs.catalogs[key] == nil {
		inputs.catalogs[key] = build(c.Groups)
	}
	c.Built = inputs.catalogs[key]
	c.joinDesigns()
	const fewVideos = 1000 // which cost too little to put off
	if c.titles() <= fewVideos && c.segments() <= maxSegments || hasOwnEdgeAlgorithms(s.Kinds) {
		c.buildAll(s, "a program's own policy or prefetcher")
	}
}

// bindGroups lays each written group over the keys of [catalog], and returns their scopes.
func (c *Catalog) bindGroups(s config.Scope) []config.Scope {
	inherited := s.Node.Without("group")
	var scopes []config.Scope
	c.Groups = nil
	for i, written := range c.Written {
		scope := written.With(Merging().MergeFields(inherited, written.Node))
		g := &VideoGroup{}
		scope.Into(g, "")
		if g.Name != "" && slices.ContainsFunc(c.Groups, func(other *VideoGroup) bool { return other.Name == g.Name }) {
			scope.At("name").Failf("another group is called %q", g.Name)
		}
		g.position = i
		if s.At("segment").Given() {
			g.fallback.Segment = c.Segment
		}
		if s.At("length").Given() && c.Length.kind == "" {
			g.fallback.Length = c.Length.Values[0]
		}
		c.Groups = append(c.Groups, g)
		scopes = append(scopes, scope)
	}
	for _, key := range inherited.Keys {
		inherits := func(written config.Raw) bool {
			own := written.Node.Get(key)
			return own == nil || own.Is(config.Table) && !own.Get("name").Is(config.String)
		}
		if !slices.ContainsFunc(c.Written, inherits) {
			s.At(key).NoEffectf("while every group has its own")
		}
	}
	return scopes
}

// shareViewers gives every group a share, so that they add up to 1.
func (c *Catalog) shareViewers(s config.Scope) {
	const rounding = 0.011 // as in three thirds of 0.33
	given, undecided := 0.0, 0
	for _, g := range c.Groups {
		if g.Share != nil {
			given += *g.Share
		} else {
			undecided += g.Videos
		}
	}
	switch {
	case !s.OK():
		return
	case undecided > 0 && given > 1-1e-9:
		s.Failf("the shares add up to %s, which leaves no viewers for the groups without one", text.Number(given))
	case undecided == 0 && given == 0:
		s.Failf("every share is 0, so no video has a viewer")
	case undecided == 0 && math.Abs(given-1) > rounding:
		s.Warnf("the shares add up to %s, and are scaled to add up to 1", text.Number(given))
	}
	for _, g := range c.Groups {
		switch {
		case g.Share == nil:
			g.Share = new((1 - given) * float64(g.Videos) / float64(undecided))
		case undecided == 0:
			g.Share = new(*g.Share / given)
		}
	}
}

// Samples returns the videos that a check must hold for: those of each group
// with the least and greatest length, with the fewest levels, and from each
// manifest. They have nominal sizes where those vary, and no ID.
func (c *Catalog) Samples() []*origin.Video { return c.samples }

// Longest returns the sample that lasts longest.
func (c *Catalog) Longest() *origin.Video {
	return slices.MaxFunc(c.samples, func(a, b *origin.Video) int { return cmp.Compare(a.Length(), b.Length()) })
}

// MeanSegments is about how many segments of its video a session can download in some time.
func (c *Catalog) MeanSegments(within time.Duration) int {
	mean := 0.0
	for _, g := range c.Groups {
		mean += *g.Share * g.meanSegments(within)
	}
	return max(1, int(math.Round(mean)))
}

// Size is the size of all levels and tracks of the videos that are on offer when a run begins.
func (c *Catalog) Size() units.Size {
	total := 0.0
	for _, g := range c.Groups {
		total += float64(g.Size())
	}
	return units.Size(min(total, maxSize))
}

// meanLength is about the mean length of the videos that viewers pick.
func (c *Catalog) meanLength() time.Duration {
	mean := 0.0
	for _, g := range c.Groups {
		length := meanOr(&g.Length, 0).Seconds()
		if g.manifests != nil {
			length = 0
			for _, m := range g.manifests {
				length += m.Video.Length().Seconds() / float64(len(g.manifests))
			}
		}
		mean += *g.Share * length
	}
	return engine.Seconds(mean)
}

// PlaysToTheEnd reports whether no group has viewers who leave early.
func (c *Catalog) PlaysToTheEnd() bool {
	return !slices.ContainsFunc(c.Groups, func(g *VideoGroup) bool { return g.Retention.Name != "full" })
}
