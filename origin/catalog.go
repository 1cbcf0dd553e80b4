package origin

import (
	"math"
	"sort"

	"dashemu/engine"
)

// A Catalog is the videos on offer, most popular first.
type Catalog struct {
	Videos             []*Video
	shares, cumulative []float64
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
	c := &Catalog{Videos: make([]*Video, len(videos)), shares: Zipf(len(videos), exponent)}
	total := 0.0
	for i, v := range videos {
		numbered := *v
		numbered.ID, total = i, total+c.shares[i]
		c.Videos[i], c.cumulative = &numbered, append(c.cumulative, total)
	}
	c.cumulative[len(videos)-1] = 1
	return c
}

// Popularity is the chance that a viewer picks a video.
func (c *Catalog) Popularity(video int) float64 { return c.shares[video] }

// Pick draws a video by popularity.
func (c *Catalog) Pick(random *engine.Stream) *Video {
	return c.Videos[sort.SearchFloat64s(c.cumulative, random.Float64())]
}

// Size is a segment's size.
func (c *Catalog) Size(s Segment) Size { return c.Videos[s.Video].Size(s.Index, s.Level) }
