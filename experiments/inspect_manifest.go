package experiments

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/result"
	"dashemu/origin"
	"dashemu/origin/manifest"
)

// isManifest reports whether a path is for the manifest readers. start is the
// file's first bytes, or nil if it is a folder or cannot be read.
func isManifest(path string, start []byte) bool { return manifest.Recognises(path, start) }

// hasCatalogKey reports whether a setting shows that a file is meant as a video.
func hasCatalogKey(settings []string) bool {
	return slices.ContainsFunc(settings, func(setting string) bool {
		key, _, _ := strings.Cut(setting, "=")
		return strings.HasPrefix(key, "catalog.") || slices.Contains(config.Keys[manifestKeys](), key)
	})
}

// manifestKeys are the keys of [catalog] that change how a manifest is read.
type manifestKeys struct {
	manifest.Options
	AudioTrack  string `key:"audio" oneof:"none manifest"`
	InitSegment string `key:"init" oneof:"none manifest"`
}

func inspectManifest(out *result.Inspection, file string, set []string) error {
	var keys manifestKeys
	if err := load.Keys(&keys, set, "catalog."); err != nil {
		return err
	}
	keys.Audio, keys.Init = keys.AudioTrack == "manifest", keys.InitSegment == "manifest"
	m, err := manifest.Read(file, keys.Options)
	if err != nil {
		return err
	}
	v := m.Video
	out.Kind, out.FileFormat = "manifest", m.Format
	out.Notes = append(out.Notes, m.Notes...)
	out.Warnings = append(out.Warnings, m.Warnings...)
	out.Duration = v.Length().Seconds()
	out.Segments, out.Segment = v.Segments(), v.SegmentDuration().Seconds()
	for i, level := range v.Levels {
		out.BitratesKbps = append(out.BitratesKbps, level.Bitrate.Kbps())
		out.RealKbps = append(out.RealKbps, realKbps(v, i, 0, v.Segments()))
		out.Resolutions = append(out.Resolutions, strings.TrimPrefix(level.Resolution.String(), "0x0"))
	}
	out.Bytes = math.Ceil(spec.SizeOf(v).Bytes())
	for i := range profileSpans {
		first := i * v.Segments() / profileSpans
		end := max(first+1, (i+1)*v.Segments()/profileSpans)
		out.Profile = append(out.Profile, realKbps(v, v.Top(), first, end))
	}
	if v.Init != nil {
		out.Notes = append(out.Notes,
			fmt.Sprintf("the lowest level's initialization segment has %v", v.Init.Size(0, 0)))
	}
	if m.Codec != "" && m.Codec != "avc" && !slices.Contains(out.Resolutions, "") {
		out.Warnings = append(out.Warnings,
			fmt.Sprintf("its codec is %s, but P.1203, which gives mos_video and mos_session, was fitted to H.264",
				m.Codec))
	}
	return nil
}

// realKbps is the mean bitrate of a level's segments from first up to end.
func realKbps(v *origin.Video, level, first, end int) float64 {
	var bits float64
	for i := first; i < end; i++ {
		bits += float64(v.Size(i, level))
	}
	return origin.Rate(bits / (v.Start(end) - v.Start(first)).Seconds()).Kbps()
}
