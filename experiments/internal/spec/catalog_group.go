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
	"dashemu/origin/manifest"
)

// groupModel is what a group's keys come to: enough to build any of its videos.
// A video's number counts from 0 within its group, and goes on through the releases.
type groupModel struct {
	position    int                  // among the groups
	manifests   []*manifest.Manifest // which the videos take in turn; nil if they are synthetic
	fallback    manifest.Options     // the segment and length of [catalog], for a manifest that gives none
	ladders     [][]origin.Level     // likewise, one for each manifest or designed ladder, or else one
	designed    *Designed
	live        *origin.Live   // of synthetic videos, if they are live
	assumed     []origin.Level // the levels that were given a usual resolution
	weights     []float64      // of a popularity table
	lengths     engine.Stream
	samples     []*origin.Video
	trackStarts []int      // the tracks of the manifests before each one, and last of them all
	size        units.Size // 0 until it is asked for

	// The IDs of the first video, the first release and the first track.
	firstID, firstRelease, firstTrack int
}

func (g *VideoGroup) resolve(s config.Scope, inputs *Inputs, duration *time.Duration) {
	if table, ok := g.Retention.Value.(tableRetention); ok && s.At("retention").OK() && table.check() != nil {
		s.At("retention").At("shares").Failf("%v", table.check())
	}
	g.lengths = g.stream("lengths")
	if s.At("manifest").Given() && !s.At("ladder").Given() {
		g.readManifests(s, inputs)
	} else {
		g.checkSynthetic(s)
		if g.Live != nil && *g.Live && g.Segment > 0 {
			g.live = g.publishing(s, g.Segment, origin.Live{})
		}
	}
	if s.At("manifest").OK() && s.At("segment").OK() {
		g.checkLive(s)
	}
	g.resolvePopularity(s, inputs)
	g.resolveReleases(s, duration)
	switch {
	case s.At("ladder").Given():
		g.design(s, inputs)
	case !s.At("manifest").Given():
		g.writtenLadder(s)
	}
	if g.ladders == nil || !s.At("resolutions").OK() {
		return
	}
	g.describeLevels(s)
	g.assumeResolutions()
	g.takeSamples(s)
}

// stream returns random numbers that are the same in every run, and independent of other groups'.
func (g *VideoGroup) stream(purpose string) engine.Stream {
	root := engine.NewStream(uint64(g.Seed), g.position)
	return root.Named(purpose)
}

func (g *VideoGroup) checkSynthetic(s config.Scope) {
	if g.Audio.FromManifest {
		s.At("audio").Failf(`there is no manifest to take it from; expected a rate such as "128kbps"`)
	}
	if g.Init.FromManifest {
		s.At("init").Failf(`there is no manifest to take it from; expected a size such as "1kB"`)
	}
	if g.Codec != "" && manifest.CodecFamily(g.Codec) == "" {
		s.At("codec").Failf("unknown codec %q; %s", g.Codec, text.Suggest(g.Codec, manifest.CodecNames()))
	}
	g.Codec = manifest.CodecFamily(g.Codec)
	for _, key := range []string{"period", "nominal_bitrate"} {
		s.At(key).NoEffectf("without a manifest")
	}
}

func (g *VideoGroup) writtenLadder(s config.Scope) {
	bitrates := s.At("bitrates")
	if !bitrates.OK() || !s.At("manifest").OK() || !s.At("ladder").OK() {
		return
	}
	if len(g.Bitrates) == 0 {
		bitrates.Failf(`missing; expected a ladder such as ["1Mbps", "5Mbps"], or a manifest`)
		return
	}
	for i, rate := range g.Bitrates {
		if i > 0 && rate <= g.Bitrates[i-1] {
			bitrates.Item(i).Failf("%v is not above %v; expected bitrates that rise from the lowest", rate,
				g.Bitrates[i-1])
		}
	}
	g.ladders = [][]origin.Level{levelsOf(g.Bitrates)}
}

func levelsOf(bitrates []units.Rate) []origin.Level {
	levels := make([]origin.Level, len(bitrates))
	for i, rate := range bitrates {
		levels[i].Bitrate = rate
	}
	return levels
}

// describeLevels checks the ladders' lengths, and gives them the written resolutions.
func (g *VideoGroup) describeLevels(s config.Scope) {
	if g.ResolutionsFrom != nil && g.Resolutions == nil {
		s.At("resolutions_from").Failf("it needs resolutions, with one for each of these bitrates")
	}
	for i, levels := range g.ladders {
		switch {
		case len(levels) > maxLevels:
			s.Failf("%d levels are more than the limit of %d", len(levels), maxLevels)
			return
		case !s.At("resolutions").Given():
		case g.ResolutionsFrom != nil:
			if !g.checkResolutionsFrom(s.At("resolutions_from")) {
				return
			}
			g.ladders[i] = g.withResolutionsByBitrate(levels)
		case len(g.Resolutions) != len(levels):
			s.At("resolutions").Failf("expected one for each of %s, got %d",
				text.Count(len(levels), "level"), len(g.Resolutions))
			return
		default:
			g.ladders[i] = slices.Clone(levels) // a manifest's are shared with other points
			for level, resolution := range g.Resolutions {
				g.ladders[i][level].Resolution = resolution
			}
		}
	}
}

// length is the length of a synthetic video. One from a continuous distribution
// is in whole seconds, where the distribution's bounds allow.
func (g *VideoGroup) length(number int) time.Duration {
	length := Sample(&g.Length, number, g.lengths.At(number))
	switch g.Length.kind {
	case "uniform":
		length = min(max(length.Round(time.Second), g.Length.Values[0]), g.Length.Values[1])
	case "exponential":
		length = min(max(length.Round(time.Second), time.Second), units.MaxDuration)
	}
	if g.live != nil {
		return g.live.Past + length
	}
	return length
}

// lengthRange is the least and the greatest length among the videos.
func (g *VideoGroup) lengthRange() (least, greatest time.Duration) {
	least, greatest = g.length(0), g.length(0)
	for number := 1; number < g.Videos+g.Releases && g.Length.kind != ""; number++ {
		length := g.length(number)
		least, greatest = min(least, length), max(greatest, length)
	}
	return least, greatest
}

func (g *VideoGroup) takeSamples(s config.Scope) {
	for number := range g.manifests {
		g.samples = append(g.samples, g.withTracks(g.nominal(number), number))
	}
	if g.manifests != nil {
		return
	}
	if g.Segment == 0 || !g.Length.Given() || !s.At("length").OK() { // refused already
		g.samples = []*origin.Video{origin.NewVideo(g.ladders[0], []time.Duration{1}, nil)}
		return
	}
	least, greatest := g.lengthRange()
	if segments := int64(greatest / g.Segment); segments > maxSegments {
		s.At("length").Failf("%v makes %d segments of %v; the limit is %d", greatest, segments, g.Segment, maxSegments)
		return
	}
	ladders := g.ladders[:1:1]
	fewest := slices.MinFunc(g.ladders, func(a, b []origin.Level) int { return len(a) - len(b) })
	if len(fewest) < len(ladders[0]) {
		ladders = append(ladders, fewest)
	}
	for _, levels := range ladders {
		for _, length := range slices.Compact([]time.Duration{greatest, least}) {
			g.samples = append(g.samples, g.withTracks(g.synthetic(levels, length), 0))
		}
	}
}

func (g *VideoGroup) synthetic(levels []origin.Level, length time.Duration) *origin.Video {
	video := origin.NewEvent(levels, length, g.Segment)
	if g.live == nil {
		video = origin.NewVideo(levels, origin.Cut(length, g.Segment), nil)
	}
	video.FrameRate, video.Live = cmp.Or(g.FrameRate, 30), g.live
	return video
}

// nominal returns a new video without its tracks, its ID or the sizes of vbr.
func (g *VideoGroup) nominal(number int) *origin.Video {
	levels := g.ladders[number%len(g.ladders)]
	var video origin.Video
	switch {
	case g.manifests != nil:
		video = *g.manifests[number%len(g.manifests)].Video
		if g.FrameRate > 0 {
			video.FrameRates = nil
		}
		video.FrameRate = cmp.Or(g.FrameRate, video.FrameRate, 30)
	case g.length(number) == g.samples[0].Length(): // then they can share their segments' times
		video = *g.samples[0]
	default:
		return g.synthetic(levels, g.length(number))
	}
	video.SetLevels(levels)
	return &video
}

// video builds a video with its tracks, all but their IDs.
func (g *VideoGroup) video(number int) *origin.Video {
	video := g.nominal(number)
	if g.VBR > 0 {
		sizes := g.stream("sizes")
		video = video.Vary(g.VBR, sizes.At(number))
	}
	video.Retention = g.Retention.Value.curve(video, number)
	return g.withTracks(video, number)
}

// meanSegments is the mean over the most popular videos, taken as equally so.
func (g *VideoGroup) meanSegments(within time.Duration) float64 {
	const enough = 1000
	count, total := min(g.Videos, enough), 0
	for number := range count {
		if g.manifests != nil {
			video := g.manifests[number%len(g.manifests)].Video
			total += min(video.Segments(), video.IndexAt(within)+1)
		} else {
			total += int(min((g.length(number)-1)/g.Segment, within/g.Segment)) + 1
		}
	}
	return float64(total) / float64(count)
}

// segments is how many segments the videos and releases have in all, at one level.
func (g *VideoGroup) segments() int64 {
	var total int64
	for number := range g.Videos + g.Releases {
		if g.manifests != nil {
			total += int64(g.manifests[number%len(g.manifests)].Video.Segments())
		} else {
			total += int64((g.length(number)-1)/g.Segment) + 1
		}
	}
	return total
}

// maxSize is where sizes stop, well short of overflowing: half an exabyte.
const maxSize = math.MaxInt64 / 2

// Size is the size of all levels and tracks of the videos that are on offer when a run begins.
//
// Sizes under vbr keep each level's mean but for rounding, so a large group's
// are not drawn for this. Its size may then be off by a few parts in 10⁸.
func (g *VideoGroup) Size() units.Size {
	const mostDrawn = 200_000 // segments
	if g.size > 0 {
		return g.size
	}
	drawn := g.VBR > 0 && g.segments() <= mostDrawn
	manifestSizes := make([]float64, len(g.manifests))
	for i := range manifestSizes {
		manifestSizes[i] = sizeOf(g.samples[i])
	}
	var total, bits float64
	for number := range g.Videos {
		switch {
		case g.manifests != nil:
			bits = manifestSizes[number%len(g.manifests)]
		case drawn:
			bits = sizeOf(g.video(number))
		case number == 0 || g.Length.kind != "" || len(g.ladders) > 1:
			bits = g.nominalSize(number)
		}
		total += bits
	}
	g.size = units.Size(min(total, maxSize))
	return g.size
}

// SizeOf is the size of all levels and tracks of a video.
func SizeOf(v *origin.Video) units.Size { return units.Size(min(sizeOf(v), maxSize)) }

// sizeOf adds up the bits of a video and its tracks.
func sizeOf(v *origin.Video) float64 {
	if v == nil {
		return 0
	}
	total := sizeOf(v.Audio) + sizeOf(v.Init)
	for index := range v.Segments() {
		for level := range v.Levels {
			total += float64(v.Size(index, level))
		}
	}
	return total
}

// nominalSize is sizeOf for a synthetic video with nominal sizes, without building it.
func (g *VideoGroup) nominalSize(number int) float64 {
	length := g.length(number)
	whole, rest := length/g.Segment, length%g.Segment
	level := func(rate units.Rate) float64 {
		bits := float64(g.Init.Size) + float64(whole)*float64(max(rate.For(g.Segment), units.Byte))
		if rest > 0 {
			bits += float64(max(rate.For(rest), units.Byte))
		}
		return bits
	}
	total := 0.0
	for _, l := range g.ladders[number%len(g.ladders)] {
		total += level(l.Bitrate)
	}
	if g.Audio.Bitrate > 0 {
		total += level(g.Audio.Bitrate)
	}
	return total
}
