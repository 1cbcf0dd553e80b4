package spec

import (
	"reflect"
	"slices"
	"time"

	"dashemu/edge/cache"
	"dashemu/edge/prefetch"
	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/algo"
	"dashemu/origin"
	"dashemu/origin/manifest"
)

// The catalogue's IDs run through the videos of every group, then the releases
// of every group, then the tracks of every group, video by video.

// titles counts the videos that viewers may watch, releases included.
func (c *Catalog) titles() (count int) {
	for _, g := range c.Groups {
		count += g.Videos + g.Releases
	}
	return count
}

func (c *Catalog) assignIDs() {
	video := 0
	release := c.Videos
	track := c.titles()
	for _, g := range c.Groups {
		g.countTracks()
		g.firstID = video
		g.firstRelease = release
		g.firstTrack = track
		video += g.Videos
		release += g.Releases
		track += g.tracks()
	}
}

// id is the ID of the group's video with a number.
func (g *VideoGroup) id(number int) int {
	if number < g.Videos {
		return g.firstID + number
	}
	return g.firstRelease + number - g.Videos
}

// locate returns the group of a video or track, and the video's number in it.
func locate(groups []*VideoGroup, id int) (*VideoGroup, int) {
	within := func(first, count int) bool { return id >= first && id < first+count }
	for _, g := range groups {
		switch {
		case within(g.firstID, g.Videos):
			return g, id - g.firstID
		case within(g.firstRelease, g.Releases):
			return g, g.Videos + id - g.firstRelease
		case within(g.firstTrack, g.tracks()):
			return g, g.ownerOf(id - g.firstTrack)
		}
	}
	panic("the catalogue has no such video")
}

func build(groups []*VideoGroup) *origin.Catalog {
	var shares []float64
	releases, tracks := 0, 0
	for _, g := range groups {
		own := g.popularity()
		for i := range own {
			own[i] *= *g.Share
		}
		if shares == nil {
			shares = own
		} else {
			shares = append(shares, own...)
		}
		releases += g.Releases
		tracks += g.tracks()
	}
	shares = append(shares, make([]float64, releases)...)

	var catalog *origin.Catalog
	catalog = origin.NewCatalogOnDemand(shares, tracks, func(id int) *origin.Video {
		g, number := locate(groups, id)
		firstTrack := g.firstTrack + g.tracksBefore(number)
		if id != g.id(number) {
			return tracksOf(catalog.Video(g.id(number)))[id-firstTrack]
		}
		video := g.video(number)
		video.ID = id
		for i, track := range tracksOf(video) {
			track.ID = firstTrack + i
		}
		return video
	})
	return catalog
}

// Choose draws the video of a viewer who arrives at some time. Before the run, it
// returns nil for a video that has since left the catalogue. releaseAge is how long before
// the run the latest video came out, as a share of the time between releases.
func (c *Catalog) Choose(random *engine.Stream, now time.Duration, releaseAge float64) *origin.Video {
	video := c.Built.Pick(random)
	g, rank := locate(c.Groups, video.ID)
	if g.Releases == 0 {
		return video
	}
	now += time.Duration(releaseAge * float64(g.ReleaseEvery))
	number := g.numberAt(rank, now)
	if now < 0 && number >= g.Videos {
		return nil
	}
	return c.Built.Video(g.id(number))
}

// Lifetime is how long before a run the oldest video on offer came out.
func (c *Catalog) Lifetime() (longest time.Duration) {
	for _, g := range c.Groups {
		if g.Releases == 0 {
			return engine.Never
		}
		longest = max(longest, engine.Seconds(g.ReleaseEvery.Seconds()*float64(g.Videos)))
	}
	return longest
}

// Source returns the manifest that a video or track was read from, or nil if it is synthetic.
func (c *Catalog) Source(id int) *manifest.Manifest {
	g, number := locate(c.Groups, id)
	if g.manifests == nil {
		return nil
	}
	return g.manifests[number%len(g.manifests)]
}

// Videos are built when a run first touches them. This file is for those who need them all.

// buildAll fills the catalogue's Videos for someone who reads that list, and reports whether they fit in memory.
func (c *Catalog) buildAll(s config.Scope, who string) bool {
	const mostSegments = 100_000_000 // with sizes or times of their own
	var own int64
	for _, g := range c.Groups {
		if g.VBR > 0 || g.Length.kind != "" || g.Audio.Bitrate > 0 {
			own += g.segments()
		}
	}
	if own > mostSegments+int64(c.titles()) { // a short last segment each is not counted
		s.Failf("%s needs every video at once, but they have %d varying segments, too many to hold; the limit is %d",
			who, own, mostSegments)
		return false
	}
	c.Built.All()
	return true
}

func (c *Catalog) segments() (total int64) {
	for _, g := range c.Groups {
		total += g.segments()
	}
	return total
}

// hasOwnEdgeAlgorithms reports whether a program has added policies or prefetchers. They may read Catalog.Videos.
func hasOwnEdgeAlgorithms(kinds config.Kinds) bool {
	return hasOthers(kinds, cache.Table()) || hasOthers(kinds, prefetch.Table())
}

func hasOthers[T any](kinds config.Kinds, builtin []algo.Entry[T]) bool {
	return slices.ContainsFunc(kinds[reflect.TypeFor[T]()], func(e algo.Entry[any]) bool {
		return !slices.ContainsFunc(builtin, func(b algo.Entry[T]) bool {
			return reflect.TypeOf(b.Defaults) == reflect.TypeOf(e.Defaults)
		})
	})
}

// warnOfUnplanned says what of the catalogue a placement does not plan for.
func (c *Catalog) warnOfUnplanned(s config.Scope, placement string) {
	if placement == "none" || placement == "random" {
		return
	}
	if c.Built.Titles() > c.Videos {
		s.Warnf("%s plans for the popularity at the start, and places none of the videos that are released later",
			placement)
	}
}
