package serve

import (
	"fmt"
	"slices"

	"dashemu/internal/text"
	"dashemu/origin"
	"dashemu/origin/manifest"
	"dashemu/origin/media"
)

// Present returns a video's files: the real media of the manifest that it was read from, if they are on disk, and
// otherwise generated ones. source is nil for a synthetic video. For any other, note hears which it is.
func Present(video *origin.Video, source *manifest.Manifest, note func(string)) *media.Presentation {
	if source == nil {
		return media.New(video)
	}
	generated := func() *media.Presentation {
		if changes := source.Repackaging(""); changes != nil {
			note("warning: the stream that players get differs from the manifest's: it has " + text.List(changes, "and"))
		}
		return media.New(video)
	}
	if !slices.ContainsFunc(source.Levels, func(m manifest.Media) bool { return m.Segments != nil }) {
		note("Serving generated media of the manifest's sizes, since its own are not all on disk.")
		return generated()
	}
	levels := make([]media.Encoding, len(source.Levels))
	for i := range levels {
		levels[i] = *encoding(&source.Levels[i])
	}
	var sound *media.Encoding
	if source.Audio != nil {
		sound = encoding(source.Audio)
	}
	presentation, err := media.NewStored(video, levels, sound)
	if err != nil {
		note(fmt.Sprintf("warning: serving generated media in place of the manifest's own: %v", err))
		return generated()
	}
	note("Serving the manifest's own media.")
	if video.Periods != nil || video.Packaging.Ranges {
		note("They are served in one period, with a file for each segment.")
	}
	return presentation
}

func encoding(m *manifest.Media) *media.Encoding {
	e := &media.Encoding{Codecs: m.Codecs, Init: media.Extent(m.Init)}
	for _, segment := range m.Segments {
		e.Segments = append(e.Segments, media.Extent(segment))
	}
	return e
}
