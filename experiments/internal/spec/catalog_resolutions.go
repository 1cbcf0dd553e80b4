package spec

import (
	"slices"

	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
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

// UsualResolution is what services commonly encode in H.264 at a bitrate.
// It stops at 1080p, the largest that P.1203 was fitted to.
func UsualResolution(bitrate units.Rate) units.Resolution {
	switch kbps := bitrate.Kbps(); {
	case kbps < 500:
		return units.Resolution{Width: 426, Height: 240}
	case kbps < 1100:
		return units.Resolution{Width: 640, Height: 360}
	case kbps < 1800:
		return units.Resolution{Width: 854, Height: 480}
	case kbps < 4000:
		return units.Resolution{Width: 1280, Height: 720}
	}
	return units.Resolution{Width: 1920, Height: 1080}
}

// assumeResolutions gives the usual resolution to each level that has none.
func (g *VideoGroup) assumeResolutions() {
	for i, levels := range g.ladders {
		levels = slices.Clone(levels) // a manifest's are shared with other points
		for k := range levels {
			if level := &levels[k]; level.Resolution.Height == 0 {
				level.Resolution = UsualResolution(level.Bitrate)
				g.assumed = append(g.assumed, *level)
			}
		}
		g.ladders[i] = levels
	}
}

// AssumedLevels lists the levels whose resolution is only the usual one for their bitrate.
func (c *Catalog) AssumedLevels() (levels []origin.Level) {
	for _, g := range c.Groups {
		levels = append(levels, g.assumed...)
	}
	return levels
}
