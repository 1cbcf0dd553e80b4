package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/edge/requestlog"
	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/fit"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/net/trace"
	"dashemu/origin"
	"dashemu/origin/manifest"
)

var looksLikeExperiment = regexp.MustCompile(`(?m)^\s*(\[(catalog|requests)\]|catalog\s*[.=])`)

const profileSpans = 72

// Inspect says how a trace, a manifest, an experiment file or a built-in
// experiment is understood. For a trace or a manifest, options.Set takes the
// keys that an experiment would have beside it. Any error is an *InputError.
func Inspect(fileOrName string, options Options) (*result.Inspection, error) {
	if fileOrName == "-" {
		fileOrName = "/dev/stdin"
	}
	start, _ := text.ReadStart(fileOrName)
	_, missing := os.Stat(fileOrName)
	extension := strings.ToLower(filepath.Ext(fileOrName))
	if extension == ".toml" || missing != nil && extension == "" || looksLikeExperiment.Match(start) {
		out := newInspection()
		return out, inspectExperiment(out, fileOrName, options)
	}
	out, err := inspectInput(fileOrName, options.Set)
	if err != nil {
		return nil, inputErrorf("%s: %w", fileOrName, err)
	}
	return out, nil
}

func newInspection() *result.Inspection {
	return &result.Inspection{Format: result.Format, Notes: []string{}, Warnings: []string{}}
}

// inspectInput reads a file that an experiment could name.
func inspectInput(file string, set []string) (*result.Inspection, error) {
	out := newInspection()
	start, err := text.ReadStart(file)
	switch {
	case isFolder(file) && !isManifest(file, start):
		err = fmt.Errorf("it is a folder; to inspect its files, run: emu inspect %s", filepath.Join(file, "*"))
	case text.IsTraceObject(start), hasTraceKey(set):
		err = inspectTrace(out, file, set)
	case isManifest(file, start), hasCatalogKey(set):
		err = inspectManifest(out, file, set)
	case isLog(file, set):
		err = inspectLog(out, file, set)
	case err != nil:
	default:
		err = inspectTraceOrLog(out, file, start, set)
	}
	return out, err
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func inspectExperiment(out *result.Inspection, fileOrName string, options Options) error {
	e, err := Load(fileOrName, options)
	if err != nil {
		return err
	}
	l := e.loaded
	out.Kind = "experiment"
	out.Warnings = append(out.Warnings, l.Warnings...)
	out.Inputs = l.Inputs.Files()
	inspectCatalogs(out, l.Points)
	out.Points = len(l.Points)
	out.Runs, out.MostRuns = len(l.Points)*l.Runs, len(l.Points)*l.MostRuns()
	out.Resolved = string(l.Outline().File(".", l.Home()))
	return nil
}

// inspectCatalogs describes the first point's catalogue, and the range of the others' sizes.
func inspectCatalogs(out *result.Inspection, points []load.Point) {
	var first *spec.Catalog
	var least, greatest units.Size
	seen := map[any]bool{}
	for _, p := range points {
		c := &p.World.Catalog
		if len(c.Groups) == 0 || seen[c.Built] {
			continue
		}
		seen[c.Built] = true
		first = cmp.Or(first, c)
		least, greatest = min(cmp.Or(least, c.Size()), c.Size()), max(greatest, c.Size())
	}
	if first == nil { // it replays a request log
		return
	}
	out.Bytes = math.Ceil(first.Size().Bytes())
	whose := "the catalogue"
	if least != greatest {
		whose = "the first point's catalogue"
	}
	out.Notes = append(out.Notes, fmt.Sprintf("%s has %s in %.0f bytes (%v), counting every level and track",
		whose, text.Count(first.Videos, "video"), out.Bytes, roughly(first.Size())))
	for i, g := range first.Groups {
		name := cmp.Or(g.Name, fmt.Sprint("group ", i))
		if len(first.Groups) > 1 {
			out.Notes = append(out.Notes, fmt.Sprintf("%s: %s in %v, for %s of the viewers",
				name, text.Count(g.Videos, "video"), roughly(g.Size()), text.Percent(*g.Share)))
		}
	}
	if releases := first.Built.Titles() - first.Videos; releases > 0 {
		out.Notes = append(out.Notes, fmt.Sprintf("up to %d more are released during a run", releases))
	}
	if least != greatest {
		out.Notes = append(out.Notes,
			fmt.Sprintf("the points' catalogues range from %v to %v", roughly(least), roughly(greatest)))
	}
}

// roughly keeps four digits of a size in bytes.
func roughly(size units.Size) units.Size {
	bytes, _ := strconv.ParseFloat(strconv.FormatFloat(math.Ceil(size.Bytes()), 'g', 4, 64), 64)
	return units.Size(bytes) * units.Byte
}

// isLog reports whether a file is surely a request log, or is said to be one.
func isLog(file string, set []string) bool {
	saysSo := func(override string) bool {
		return strings.HasPrefix(override, "requests.") || strings.HasPrefix(override, "object_column")
	}
	_, sure := requestlog.Resembles(file)
	return sure || slices.ContainsFunc(set, saysSo)
}

// inspectTraceOrLog prefers a trace, since bare columns of numbers may be either.
func inspectTraceOrLog(out *result.Inspection, file string, start []byte, set []string) error {
	err := inspectTrace(out, file, set)
	if err == nil {
		return nil
	}
	if resembles, _ := requestlog.Resembles(file); resembles || text.Identify(start) == text.HAR {
		return inspectLog(out, file, set)
	}
	if !strings.Contains(err.Error(), "not a known kind") || text.Identify(start) == text.Script {
		return err
	}
	if log := new(fit.Log); log.Read(context.Background(), file, requestlog.DownloadOptions{}) == nil {
		return fmt.Errorf("it is a log of %s, without their objects' names; emu fit describes it and makes an experiment of it",
			text.Count(log.Downloads, "download"))
	}
	return fmt.Errorf("%w. If it is a request log, add --set requests.object_column=NAME, or the column's number, "+
		"and size_column and time_column likewise", err)
}

func inspectLog(out *result.Inspection, file string, set []string) error {
	var options requestlog.Options
	if err := load.Keys(&options, set, "requests."); err != nil {
		return err
	}
	log, err := requestlog.Read(file, options)
	if err != nil {
		return err
	}
	out.Kind, out.FileFormat = "request-log", log.Format
	out.Notes, out.Warnings = append(out.Notes, log.Notes...), append(out.Warnings, log.Warnings...)
	out.Requests, out.Objects = log.Requests, log.Objects
	out.BadLines = log.BadLines
	if log.HasSizes {
		out.Bytes, out.DistinctBytes = log.Size.Bytes(), log.DistinctSize.Bytes()
	}
	if log.HasTimes {
		out.Duration = log.Duration.Seconds()
	}
	return nil
}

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
	Live        *bool  `key:"live"`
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
	if errors.Is(err, manifest.ErrEndless) {
		keys.Length = time.Minute
		out.Notes = append(out.Notes, "it has no length, so a minute of it is shown; catalog.length changes that")
		m, err = manifest.Read(file, keys.Options)
	}
	if err != nil {
		return err
	}
	v := m.Video
	out.Kind, out.FileFormat = "manifest", m.Format
	out.Notes = append(out.Notes, m.Notes...)
	out.Warnings = append(out.Warnings, m.Warnings...)
	if m.Live && (keys.Live == nil || *keys.Live) {
		out.Notes = append(out.Notes, "it is a live stream")
	} else if m.Live {
		out.Notes = append(out.Notes, "it is a live stream, played as a recording")
	}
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
	if m.Codec != "" && m.Codec != "avc" && m.Codec != "hevc" && !slices.Contains(out.Resolutions, "") {
		out.Warnings = append(out.Warnings,
			fmt.Sprintf("its codec is %s, but mos_video and mos_session were fitted to H.264 and HEVC",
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

// hasTraceKey reports whether some setting is one that only a trace takes.
func hasTraceKey(settings []string) bool {
	return slices.ContainsFunc(settings, func(setting string) bool {
		key, _, _ := strings.Cut(setting, "=")
		key = strings.TrimPrefix(strings.TrimPrefix(key, "access."), "backhaul.")
		return slices.Contains(config.Keys[trace.Options](), key)
	})
}

func inspectTrace(out *result.Inspection, file string, set []string) error {
	var options trace.Options
	if err := load.Keys(&options, set, "access.", "backhaul."); err != nil {
		return err
	}
	r, err := trace.Read(file, options)
	if errors.Is(err, trace.ErrNotSelected) {
		out.Warnings = append(out.Warnings, err.Error())
		options.MinMean, options.MaxMean = 0, 0
		options.MinRate = 0
		r, err = trace.Read(file, options)
	}
	if err != nil && strings.Contains(err.Error(), "not a known kind") {
		snr, other := trace.ReadSNR(file)
		if other == nil {
			inspectSNR(out, snr)
			return nil
		}
		if !strings.Contains(other.Error(), "not a known kind") {
			return other
		}
	}
	if err != nil {
		return err
	}
	out.Kind, out.FileFormat = "trace", r.Format
	out.Notes = append(out.Notes, r.Notes...)
	out.Warnings = append(out.Warnings, r.Warnings...)
	out.Duration, out.MeanKbps = r.Duration().Seconds(), r.Mean().Kbps()
	out.Outages = outages(r.Trace)
	replay, span := r.Replay(0), max(r.Duration()/profileSpans, 1)
	for i := range time.Duration(profileSpans) {
		out.Profile = append(out.Profile, net.Mean(replay, i*span, (i+1)*span).Kbps())
	}
	return nil
}

func inspectSNR(out *result.Inspection, snr *trace.SNR) {
	out.Kind, out.FileFormat = "snr-trace", "csv"
	out.Duration = snr.Duration().Seconds()
	out.Notes = append(out.Notes, snr.Notes...)
	out.Warnings = append(out.Warnings, snr.Warnings...)
	for i := range time.Duration(profileSpans) {
		value, _ := snr.At(snr.Duration() / profileSpans * i)
		out.Profile = append(out.Profile, float64(value))
	}
}

func outages(t *net.Trace) *result.Outages {
	out := &result.Outages{}
	var gap time.Duration
	end := func() {
		if gap >= time.Second {
			out.Count++
			out.Total += gap.Seconds()
			out.Longest = max(out.Longest, gap.Seconds())
		}
		gap = 0
	}
	for p := range t.Periods() {
		if p.Rate < t.Mean()/100 {
			gap += p.Duration
		} else {
			end()
		}
	}
	end()
	return out
}

// explainOtherInput replaces the error of loading a file that is no experiment, but one of an experiment's inputs.
func explainOtherInput(file string, err error) error {
	start, _ := text.ReadStart(file)
	if strings.EqualFold(filepath.Ext(file), ".toml") || looksLikeExperiment.Match(start) {
		return err
	}
	if root, _ := config.Parse(file, start); root != nil && len(root.Keys) > 0 {
		return err
	}
	inspection, unknown := inspectInput(file, nil)
	if unknown != nil {
		return err
	}
	input := map[string]struct{ name, key string }{
		"request-log": {"a request log", "requests.log"},
		"trace":       {"a trace", "access.trace"},
		"snr-trace":   {"a trace of SNR", "clients.snr_trace"},
		"manifest":    {"a manifest", "catalog.manifest"},
	}[inspection.Kind]
	return inputErrorf("%s: it looks like %s, not an experiment; name it in a TOML file, as in %s = %q, and run that",
		file, input.name, input.key, filepath.ToSlash(file))
}
