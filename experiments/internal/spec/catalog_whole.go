package spec

import (
	"reflect"
	"slices"

	"dashemu/edge/cache"
	"dashemu/edge/prefetch"
	"dashemu/experiments/internal/config"
	"dashemu/internal/algo"
)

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
