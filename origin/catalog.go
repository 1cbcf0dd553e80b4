package origin

import (
	"math"
	"sort"

	"dashemu/engine"
)

// A Catalog is the videos on offer, most popular first.
type Catalog struct {
	Videos     []*Video
	cumulative []float64
}

// NewCatalog numbers copies of the videos and gives them Zipf popularity: the
// k-th is asked for in proportion to 1/k^exponent.
func NewCatalog(videos []*Video, exponent float64) *Catalog {
	c := &Catalog{Videos: make([]*Video, len(videos)), cumulative: make([]float64, len(videos))}
	total := 0.0
	for i, v := range videos {
		numbered := *v
		numbered.ID = i
		c.Videos[i] = &numbered
		total += math.Pow(float64(i+1), -exponent)
		c.cumulative[i] = total
	}
	for i := range c.cumulative {
		c.cumulative[i] /= total
	}
	return c
}

// Popularity is the chance that a viewer picks a video.
func (c *Catalog) Popularity(video int) float64 {
	if video == 0 {
		return c.cumulative[0]
	}
	return c.cumulative[video] - c.cumulative[video-1]
}

// Pick draws a video by popularity.
func (c *Catalog) Pick(random *engine.Stream) *Video {
	return c.Videos[sort.SearchFloat64s(c.cumulative, random.Float64())]
}

// Size is a segment's size.
func (c *Catalog) Size(s Segment) Size { return c.Videos[s.Video].Size(s.Index, s.Level) }
