package spec

import (
	"slices"

	"dashemu/experiments/internal/config"
	"dashemu/origin"
)

func (g *VideoGroup) checkResolutionsFrom(s config.Scope) bool {
	if len(g.ResolutionsFrom) != len(g.Resolutions) || len(g.Resolutions) == 0 || !slices.IsSorted(g.ResolutionsFrom) {
		s.Failf("expected a bitrate for each of the %d resolutions, lowest first", len(g.Resolutions))
	}
	return s.OK()
}

// withResolutionsByBitrate gives each level the last resolution whose least bitrate it has, or else the first.
func (g *VideoGroup) withResolutionsByBitrate(levels []origin.Level) []origin.Level {
	levels = slices.Clone(levels) // a manifest's are shared with other points
	for i := range levels {
		for k, least := range g.ResolutionsFrom {
			if k == 0 || levels[i].Bitrate >= least {
				levels[i].Resolution = g.Resolutions[k]
			}
		}
	}
	return levels
}
