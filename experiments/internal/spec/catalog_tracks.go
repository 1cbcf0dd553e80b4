package spec

import (
	"reflect"
	"slices"
	"sort"
	"time"

	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
	"dashemu/origin"
)

// AudioTrack says what audio is streamed.
type AudioTrack struct {
	Bitrate      units.Rate
	FromManifest bool
}

// Expects implements config.Custom.
func (*AudioTrack) Expects() string { return `a rate, "manifest" or "none"` }

// Bind implements config.Custom.
func (a *AudioTrack) Bind(s config.Scope, _ reflect.StructTag) {
	a.FromManifest = isWord(s, "manifest")
	if !a.FromManifest && !isWord(s, "none") {
		intoOr(s, &a.Bitrate, `min:"1kbps" max:"1Gbps"`, "manifest", "none")
	}
}

// InitSegment says how large initialization segments are.
type InitSegment struct {
	Size         units.Size
	FromManifest bool
}

// Expects implements config.Custom.
func (*InitSegment) Expects() string { return `a size, "manifest" or "none"` }

// Bind implements config.Custom.
func (i *InitSegment) Bind(s config.Scope, _ reflect.StructTag) {
	i.FromManifest = isWord(s, "manifest")
	if !i.FromManifest && !isWord(s, "none") {
		intoOr(s, &i.Size, `min:"1B" max:"1GB"`, "manifest", "none")
	}
}

// countTracks notes how many tracks the videos have, which may differ from one manifest to the next.
func (g *VideoGroup) countTracks() {
	g.trackStarts = []int{0}
	for _, video := range g.samples[:max(1, len(g.manifests))] {
		g.trackStarts = append(g.trackStarts, g.trackStarts[len(g.trackStarts)-1]+len(tracksOf(video)))
	}
}

// tracksBefore counts the tracks of the videos with lower numbers.
func (g *VideoGroup) tracksBefore(number int) int {
	cycle := len(g.trackStarts) - 1
	return number/cycle*g.trackStarts[cycle] + g.trackStarts[number%cycle]
}

// tracks counts the tracks of all the group's videos and releases.
func (g *VideoGroup) tracks() int { return g.tracksBefore(g.Videos + g.Releases) }

// ownerOf is the number of the video that has the group's n-th track.
func (g *VideoGroup) ownerOf(n int) int {
	return sort.Search(g.Videos+g.Releases, func(number int) bool { return g.tracksBefore(number+1) > n })
}

// tracksOf lists a video's tracks in the order of their IDs.
func tracksOf(v *origin.Video) []*origin.Video {
	var tracks []*origin.Video
	if v.Init != nil {
		tracks = append(tracks, v.Init)
	}
	if v.Audio != nil {
		tracks = append(tracks, v.Audio)
		tracks = append(tracks, tracksOf(v.Audio)...)
	}
	return tracks
}

// withTracks gives the video with a number new tracks, as the keys ask, and returns it.
func (g *VideoGroup) withTracks(video *origin.Video, number int) *origin.Video {
	var read origin.Video
	if g.manifests != nil {
		read = *g.manifests[number%len(g.manifests)].Video
	}
	video.Audio, video.Init = copyOf(read.Audio), copyOf(read.Init)
	if g.Audio.Bitrate > 0 {
		video.Audio = audioBeside(video, g.Audio.Bitrate)
	}
	if video.Audio != nil {
		video.Audio.Live = video.Live
	}
	if g.Init.Size > 0 {
		video.Init = initTrack(video, slices.Repeat([]units.Size{g.Init.Size}, len(video.Levels)))
	}
	switch {
	case video.Audio == nil || video.Init == nil:
	case video.Audio.Init != nil:
		video.Audio.Init = copyOf(video.Audio.Init)
	default:
		video.Audio.Init = initTrack(video.Audio, []units.Size{video.Init.Size(0, 0)})
	}
	return video
}

// copyOf copies a manifest's track, so that each video that plays it can give it an ID.
func copyOf(track *origin.Video) *origin.Video {
	if track == nil {
		return nil
	}
	return new(*track)
}

// audioBeside returns audio of a constant bitrate that is cut as a video is.
func audioBeside(video *origin.Video, bitrate units.Rate) *origin.Video {
	if video.Live != nil {
		return origin.NewEvent([]origin.Level{{Bitrate: bitrate}}, video.Length(), video.SegmentDuration())
	}
	durations := make([]time.Duration, video.Segments())
	for i := range durations {
		durations[i] = video.Duration(i)
	}
	return origin.NewVideo([]origin.Level{{Bitrate: bitrate}}, durations, nil)
}

// initTrack returns initialization segments as a video. They have no playing
// time, so the duration of its one segment only stands in for one.
func initTrack(of *origin.Video, sizes []units.Size) *origin.Video {
	return origin.NewVideo(of.Levels, []time.Duration{of.Duration(0)}, [][]units.Size{sizes})
}
