package serve

import (
	"cmp"
	"path/filepath"

	"dashemu/experiments/internal/spec"
	"dashemu/internal/media"
	"dashemu/origin"
)

// Present returns a video's files.
func Present(_ *spec.Catalog, video *origin.Video, _ func(string)) *media.Presentation {
	return media.New(video)
}

// Players lists the players for the page, whose builds are in modules or else in node_modules under dir.
func Players(_ *spec.World, dir, modules string) []Player {
	modules = cmp.Or(modules, filepath.Join(dir, "node_modules"))
	offer := func(name, pkg, script string) Player {
		return Player{Name: name, Script: filepath.Join(modules, pkg, script), Install: "npm install " + pkg}
	}
	return []Player{
		offer("dash.js", "dashjs", "dist/modern/umd/dash.all.min.js"),
		offer("hls.js", "hls.js", "dist/hls.min.js"),
		offer("shaka", "shaka-player", "dist/shaka-player.compiled.js"),
	}
}
