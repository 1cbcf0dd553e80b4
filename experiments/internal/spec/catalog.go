package spec

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/bind"
	"dashemu/internal/algo"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
	"dashemu/origin/manifest"
)

// Catalog describes the videos.
type Catalog struct {
	Bitrates    []units.Rate               `key:"bitrates" min:"1bps" max:"1Tbps" help:"The ladder, lowest first"`
	Resolutions []units.Resolution         `key:"resolutions" help:"One for each level"`
	Segment     time.Duration              `key:"segment" default:"'4s'" unless:"manifest" min:"10ms" max:"1h" help:"A segment's duration. With a manifest, only where that gives none"`
	Length      time.Duration              `key:"length" default:"'5m'" unless:"manifest" min:"10ms" help:"A video's duration. With a manifest, only where that gives none"`
	VBR         float64                    `key:"vbr" default:"0" unless:"manifest" min:"0" max:"10" help:"Coefficient of variation of segment sizes"`
	FrameRate   float64                    `key:"frame_rate" min:"1" max:"1000" help:"Frames a second, for P.1203. By default the manifest's, or 30"`
	Manifest    Path                       `key:"manifest" help:"A real video, in place of bitrates and vbr: an MPD, an HLS playlist, Sabre's JSON or a table of sizes"`
	Period      *int                       `key:"period" min:"0" help:"The one period of an MPD to use, counted from 0. By default all, one after another"`
	Bitrate     origin.Rate                `key:"nominal_bitrate" min:"1bps" max:"1Tbps" help:"The bitrate of a lone HLS media playlist. By default its segments' mean"`
	Ladder      bind.Algorithm[Ladder]     `key:"ladder" help:"Designs the bitrates for a storage budget"`
	Videos      int                        `key:"videos" default:"1" min:"1" max:"1000000" help:"How many videos there are, all with the same ladder and length"`
	Popularity  bind.Algorithm[Popularity] `key:"popularity" default:"'zipf'" help:"How viewers pick a video"`
	Retention   bind.Algorithm[Retention]  `key:"retention" default:"'full'" help:"When viewers leave"`
	Seed        int64                      `key:"seed" default:"1" min:"0" help:"Seeds the sizes under vbr, which are the same in every run"`

	Built    *origin.Catalog
	Designed *Designed // nil without a ladder to design
}

// Popularity is a distribution over videos.
type Popularity interface{ exponent() float64 }

type zipf struct {
	Exponent float64 `key:"exponent" min:"0" max:"20" help:"The k-th video is picked in proportion to 1/k^exponent"`
}

type uniform struct{}

func (z zipf) exponent() float64  { return z.Exponent }
func (uniform) exponent() float64 { return 0 }

func popularities() []algo.Entry[Popularity] {
	return []algo.Entry[Popularity]{
		{Name: "zipf", Help: "A few videos draw most viewers", Defaults: zipf{Exponent: 0.8}},
		{Name: "uniform", Help: "Every video is as likely", Defaults: uniform{}},
	}
}

const (
	maxLevels        = 100
	maxSegments      = 1_000_000
	maxVariedCatalog = 100_000_000 // segments, at four bytes each
)

func (c *Catalog) resolve(s bind.Scope, inputs *Inputs) {
	if table, ok := c.Retention.Value.(tableRetention); ok && s.At("retention").OK() && table.check() != nil {
		s.At("retention").At("shares").Failf("%v", table.check())
	}
	var video *origin.Video
	switch {
	case !s.Given():
	case s.At("ladder").Given():
		if c.design(s, inputs); c.Designed != nil {
			video = c.synthesize(s)
		}
	case s.At("manifest").Given():
		video = c.read(s, inputs)
	default:
		video = c.synthesize(s)
	}
	if video == nil || !s.At("resolutions").OK() {
		return
	}
	if len(video.Levels) > maxLevels {
		s.Failf("%d levels are more than the limit of %d", len(video.Levels), maxLevels)
	}
	if s.At("resolutions").Given() && len(c.Resolutions) != len(video.Levels) {
		s.At("resolutions").Failf("expected one for each of %s, got %d", text.Count(len(video.Levels), "level"), len(c.Resolutions))
	}
	if !s.OK() {
		// The ladder is sound, so the clients' keys can still be checked.
		c.Built = origin.NewCatalog([]*origin.Video{video}, 0)
		return
	}
	key := s.Node.String()
	if inputs.catalogs[key] == nil {
		inputs.catalogs[key] = c.build(*video)
	}
	c.Built = inputs.catalogs[key]
}

func (c *Catalog) read(s bind.Scope, inputs *Inputs) *origin.Video {
	for _, key := range []string{"bitrates", "vbr"} {
		if s.At(key).Given() {
			s.At(key).Failf("the manifest gives this; remove one of the two")
		}
	}
	if !c.Manifest.scope.Given() || slices.ContainsFunc(bind.Keys[manifest.Options](), func(key string) bool { return !s.At(key).OK() }) {
		return nil
	}
	options := manifest.Options{Segment: c.Segment, Length: c.Length, Period: c.Period, Bitrate: c.Bitrate}
	m, ok := read(inputs, c.Manifest, fmt.Sprint("video", c.Segment, c.Length, s.At("period").Node, c.Bitrate), Locate(inputs.Dir, inputs.written(c.Manifest)),
		func(file string) (*manifest.Manifest, error) { return manifest.Read(file, options) })
	if !ok {
		return nil
	}
	for _, warning := range m.Warnings {
		s.At("manifest").Warnf("%s", warning)
	}
	return m.Video
}

func (c *Catalog) synthesize(s bind.Scope) *origin.Video {
	bitrates := s.At("bitrates")
	if !bitrates.OK() || !s.At("manifest").OK() || !s.At("ladder").OK() {
		return nil
	}
	if len(c.Bitrates) == 0 {
		bitrates.Failf(`missing; expected a ladder such as ["1Mbps", "5Mbps"], or a manifest`)
		return nil
	}
	levels := levelsOf(c.Bitrates)
	for i, rate := range c.Bitrates {
		if i > 0 && rate <= c.Bitrates[i-1] {
			bitrates.Item(i).Failf("%v is not above %v; expected bitrates that rise from the lowest", rate, c.Bitrates[i-1])
		}
	}
	if c.Segment == 0 || c.Length == 0 { // refused above
		return origin.NewVideo(levels, []time.Duration{1}, nil)
	}
	segments := int64(c.Length / c.Segment)
	if segments > maxSegments {
		s.At("length").Failf("%v makes %d segments of %v; the limit is %d", c.Length, segments, c.Segment, maxSegments)
		return nil
	}
	if c.VBR > 0 && segments*int64(c.Videos) > maxVariedCatalog {
		s.At("videos").Failf("%d videos of %d varying segments are too many to hold; the limit is %d segments", c.Videos, segments, maxVariedCatalog)
	}
	return origin.NewVideo(levels, origin.Cut(c.Length, c.Segment), nil)
}

func (c *Catalog) build(video origin.Video) *origin.Catalog {
	video.Levels, video.FrameRate = slices.Clone(video.Levels), cmp.Or(c.FrameRate, video.FrameRate, 30)
	for i, resolution := range c.Resolutions {
		video.Levels[i].Resolution = resolution
	}
	videos := slices.Repeat([]*origin.Video{&video}, c.Videos)
	for i := 1; c.Designed != nil && i < len(videos); i++ {
		if rates := c.Designed.Videos[i].Bitrates; slices.Equal(rates, c.Designed.Videos[i-1].Bitrates) {
			videos[i] = videos[i-1]
		} else {
			videos[i] = new(video)
			videos[i].Levels = levelsOf(rates)
		}
	}
	if c.VBR > 0 {
		root := engine.NewStream(uint64(c.Seed), 0)
		sizes := root.Named("sizes")
		for i := range videos {
			videos[i] = videos[i].Vary(c.VBR, sizes.At(i))
		}
	}
	catalog := origin.NewCatalog(videos, c.Popularity.Value.exponent())
	for _, v := range catalog.Videos {
		v.Retention = c.Retention.Value.curve(v)
	}
	return catalog
}

// HasResolutions reports whether every level's resolution is known.
func (c *Catalog) HasResolutions() bool {
	return !slices.ContainsFunc(c.Built.Videos[0].Levels, func(l origin.Level) bool { return l.Resolution.Height == 0 })
}

func levelsOf(bitrates []units.Rate) []origin.Level {
	levels := make([]origin.Level, len(bitrates))
	for i, rate := range bitrates {
		levels[i].Bitrate = rate
	}
	return levels
}
