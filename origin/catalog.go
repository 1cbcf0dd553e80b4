package origin

import (
	"math"
	"sort"
	"sync"
	"sync/atomic"

	"dashemu/engine"
)

// A Catalog is the videos on offer, numbered from 0. The titles, which viewers
// pick, come first. After them come their audio and initialization tracks.
// Runs share a catalogue, so its methods may be called concurrently.
type Catalog struct {
	// Videos holds every video by its ID. In a catalogue that is built on demand it is nil until
	// All is called, which an experiment does before a program's own policy or placement sees it.
	Videos []*Video

	shares, cumulative []float64 // by title

	build   func(id int) *Video // nil if Videos was always whole
	built   []atomic.Pointer[Video]
	fillAll sync.Once

	objectSize func(Segment) Size // nil in a catalogue of videos
}

// Zipf returns the shares of n videos, the k-th in proportion to 1/k^exponent.
func Zipf(n int, exponent float64) []float64 {
	shares, total := make([]float64, n), 0.0
	for i := range shares {
		shares[i] = math.Pow(float64(i+1), -exponent)
		total += shares[i]
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

// NewCatalog numbers copies of the videos and gives them Zipf popularity.
func NewCatalog(videos []*Video, exponent float64) *Catalog {
	c := &Catalog{Videos: make([]*Video, len(videos))}
	c.setPopularity(Zipf(len(videos), exponent))
	for i, v := range videos {
		numbered := *v
		numbered.ID = i
		c.Videos[i] = &numbered
	}
	return c
}

// NewCatalogOnDemand returns a catalogue that builds each video when it is first
// asked for. It has a title for each of the shares, which add up to 1, and then
// so many tracks. build may be called concurrently, and must always give an ID
// the same video, with that ID.
func NewCatalogOnDemand(shares []float64, tracks int, build func(id int) *Video) *Catalog {
	c := &Catalog{build: build, built: make([]atomic.Pointer[Video], len(shares)+tracks)}
	c.setPopularity(shares)
	return c
}

// NewObjects returns a catalogue without videos, such as a request log's, that knows only sizes.
func NewObjects(size func(Segment) Size) *Catalog { return &Catalog{objectSize: size} }

func (c *Catalog) setPopularity(shares []float64) {
	c.shares = shares
	c.cumulative = make([]float64, len(shares))
	total, lastPicked := 0.0, 0
	for i, share := range shares {
		total += share
		c.cumulative[i] = total
		if share > 0 {
			lastPicked = i
		}
	}
	c.cumulative = c.cumulative[:lastPicked+1]
	c.cumulative[lastPicked] = 1 // whatever the rounding
}

// Len is the number of videos, tracks included.
func (c *Catalog) Len() int {
	if c.build == nil {
		return len(c.Videos)
	}
	return len(c.built)
}

// Titles is the number of videos that viewers may watch.
func (c *Catalog) Titles() int {
	if c.build == nil {
		return len(c.Videos)
	}
	return len(c.shares)
}

// Video returns the video with an ID.
func (c *Catalog) Video(id int) *Video {
	if c.build == nil {
		return c.Videos[id]
	}
	slot := &c.built[id]
	if v := slot.Load(); v != nil {
		return v
	}
	slot.CompareAndSwap(nil, c.build(id))
	return slot.Load()
}

// All builds every video, sets Videos and returns it.
func (c *Catalog) All() []*Video {
	c.fillAll.Do(func() {
		if c.build == nil {
			return
		}
		c.Videos = make([]*Video, c.Len())
		for id := range c.Videos {
			c.Videos[id] = c.Video(id)
		}
	})
	return c.Videos
}

// Popularity is the chance that a viewer picks a video when a run begins. It is 0 for a track.
func (c *Catalog) Popularity(video int) float64 {
	if video >= len(c.shares) {
		return 0
	}
	return c.shares[video]
}

// Pick draws a video by popularity.
func (c *Catalog) Pick(random *engine.Stream) *Video {
	return c.Video(sort.SearchFloat64s(c.cumulative, random.Float64()))
}

// Size is a segment's size.
func (c *Catalog) Size(s Segment) Size {
	if c.objectSize != nil {
		return c.objectSize(s)
	}
	return c.Video(s.Video).FileSize(s)
}
