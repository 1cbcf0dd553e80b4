package spec

import (
	"slices"
	"time"

	"dashemu/experiments/internal/config"
	"dashemu/internal/algo"
	"dashemu/internal/text"
	"dashemu/origin"
	"dashemu/origin/catalog"
)

// Popularity is a distribution over the videos of a group.
type Popularity interface {
	// shares returns a new list that adds up to 1.
	shares(g *VideoGroup) []float64
}

func popularities() []algo.Entry[Popularity] {
	return []algo.Entry[Popularity]{
		{Name: "zipf", Help: "A few videos draw most viewers", Defaults: zipf{Exponent: 0.8}},
		{Name: "uniform", Help: "Every video is as likely", Defaults: uniform{}},
		{Name: "table", Help: "Each video in proportion to a weight, such as its views", Defaults: tablePopularity{}},
	}
}

type zipf struct {
	Exponent float64 `key:"exponent" min:"0" max:"20" help:"The k-th video is picked in proportion to 1/k^exponent"`
}

func (z zipf) shares(g *VideoGroup) []float64 { return origin.Zipf(g.Videos, z.Exponent) }

type uniform struct{}

func (uniform) shares(g *VideoGroup) []float64 { return origin.Zipf(g.Videos, 0) }

type tablePopularity struct {
	Weights []float64 `key:"weights" min:"0" max:"1e18" help:"One for each video, on any scale"`
	File    Path      `key:"file" help:"In place of weights, a table with a row for each video and a column such as views, or a number a line"`
}

func (tablePopularity) shares(g *VideoGroup) []float64 {
	total := 0.0
	for _, weight := range g.weights {
		total += weight
	}
	shares := make([]float64, len(g.weights))
	for i, weight := range g.weights {
		shares[i] = weight / total
	}
	return shares
}

// popularity returns the shares of the group's viewers, by video.
func (g *VideoGroup) popularity() []float64 { return g.Popularity.Value.shares(g) }

func (g *VideoGroup) resolvePopularity(group config.Scope, inputs *Inputs) {
	s := group.At("popularity")
	table, ok := g.Popularity.Value.(tablePopularity)
	if !ok || !s.OK() {
		return
	}
	if s.At("weights").Given() == s.At("file").Given() {
		s.Failf("expected either weights or a file")
		return
	}
	g.weights = table.Weights
	if s.At("file").Given() {
		file := Locate(inputs.Dir, inputs.written(table.File))
		g.weights, _ = read(inputs, table.File, "popularity", file, catalog.ReadWeights)
	}
	switch {
	case !s.OK():
	case !slices.ContainsFunc(g.weights, func(weight float64) bool { return weight > 0 }):
		s.Failf("no weight is above 0, so no video has a viewer")
	case g.Videos > 1 && g.Videos != len(g.weights):
		s.Failf("it has %s for %d videos", text.Count(len(g.weights), "weight"), g.Videos)
	default:
		g.Videos = len(g.weights)
	}
}

// resolveReleases settles how many new videos there are. duration is the run's, or nil.
func (g *VideoGroup) resolveReleases(s config.Scope, duration *time.Duration) {
	every := s.At("release_every")
	switch {
	case !every.OK() || !s.At("releases").OK():
	case g.ReleaseEvery == 0 && g.Releases > 0:
		s.At("releases").Failf("it needs release_every, the time between them")
	case g.ReleaseEvery == 0 || g.Releases > 0:
	case duration == nil:
		every.Failf("it needs releases, the number of new videos, or a duration for the run")
	case *duration/g.ReleaseEvery > maxVideos:
		every.Failf("a run of %v would have more new videos than the limit of %d", *duration, maxVideos)
	default:
		g.Releases = int(*duration / g.ReleaseEvery)
	}
}

// numberAt is the video that holds a rank of popularity at some time. The
// releases so far hold the first ranks, the newest first. Videos came out at the same pace before the run.
func (g *VideoGroup) numberAt(rank int, now time.Duration) int {
	if now < 0 {
		return rank + int((g.ReleaseEvery-1-now)/g.ReleaseEvery)
	}
	released := int(min(now/g.ReleaseEvery, time.Duration(g.Releases)))
	if rank < released {
		return g.Videos + released - 1 - rank
	}
	return rank - released
}
