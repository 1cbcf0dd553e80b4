package serve

import (
	"dashemu/experiments/internal/spec"
	"dashemu/internal/media"
	"dashemu/origin"
)

// Present returns a video's files.
func Present(_ *spec.Catalog, video *origin.Video, _ func(string)) *media.Presentation {
	return media.New(video)
}
