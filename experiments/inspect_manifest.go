package experiments

import (
	"strings"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/result"
	"dashemu/origin"
	"dashemu/origin/manifest"
)

// isManifest reports whether a path is for the manifest readers. start is the
// file's first bytes, or nil if it is a folder or cannot be read.
func isManifest(_ string, start []byte) bool { return manifest.Recognises(start) }

func inspectManifest(out *result.Inspection, file string, set []string) error {
	var options manifest.Options
	if err := load.Keys(&options, set, "catalog."); err != nil {
		return err
	}
	m, err := manifest.Read(file, options)
	if err != nil {
		return err
	}
	v := m.Video
	out.Kind, out.FileFormat, out.Notes, out.Warnings = "manifest", m.Format, append(out.Notes, m.Notes...), append(out.Warnings, m.Warnings...)
	out.Duration, out.Segments, out.Segment = v.Length().Seconds(), v.Segments(), v.SegmentDuration().Seconds()
	realKbps := func(level, first, end int) float64 {
		var total origin.Size
		for i := first; i < end; i++ {
			total += v.Size(i, level)
		}
		return total.Over(v.Start(end) - v.Start(first)).Kbps()
	}
	for i, level := range v.Levels {
		out.BitratesKbps, out.RealKbps = append(out.BitratesKbps, level.Bitrate.Kbps()), append(out.RealKbps, realKbps(i, 0, v.Segments()))
		out.Resolutions = append(out.Resolutions, strings.TrimPrefix(level.Resolution.String(), "0x0"))
	}
	for i := range profileSpans {
		first := i * v.Segments() / profileSpans
		out.Profile = append(out.Profile, realKbps(v.Top(), first, max(first+1, (i+1)*v.Segments()/profileSpans)))
	}
	return nil
}
