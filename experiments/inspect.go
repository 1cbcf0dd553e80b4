package experiments

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/net"
	"dashemu/net/trace"
)

var looksLikeExperiment = regexp.MustCompile(`(?m)^\s*(\[catalog\]|catalog\s*[.=])`)

const profileSpans = 72

// Inspect says how a trace, a manifest, an experiment file or a built-in
// experiment is understood. For a trace or a manifest, options.Set takes the
// keys that an experiment would have beside it. Any error is an *InputError.
func Inspect(fileOrName string, options Options) (*result.Inspection, error) {
	out := &result.Inspection{Format: result.Format, Notes: []string{}, Warnings: []string{}}
	start, err := text.ReadStart(fileOrName)
	_, missing := os.Stat(fileOrName)
	switch extension := strings.ToLower(filepath.Ext(fileOrName)); {
	case extension == ".toml", missing != nil && extension == "", looksLikeExperiment.Match(start):
		return out, inspectExperiment(out, fileOrName, options)
	case isManifest(fileOrName, start):
		err = inspectManifest(out, fileOrName, options.Set)
	case err != nil:
	default:
		err = inspectTrace(out, fileOrName, options.Set)
	}
	if err != nil {
		return nil, inputErrorf("%s: %w", fileOrName, err)
	}
	return out, nil
}

func inspectExperiment(out *result.Inspection, fileOrName string, options Options) error {
	e, err := Load(fileOrName, options)
	if err != nil {
		return err
	}
	l := e.loaded
	out.Kind, out.Warnings, out.Inputs = "experiment", append(out.Warnings, l.Warnings...), l.Inputs.Files()
	out.Points, out.Runs, out.MostRuns, out.Resolved = len(l.Points), len(l.Points)*l.Runs, len(l.Points)*l.MostRuns(), string(l.Outline().File(".", l.Home()))
	return nil
}

func inspectTrace(out *result.Inspection, file string, set []string) error {
	var options trace.Options
	if err := load.Keys(&options, set, "access.", "backhaul."); err != nil {
		return err
	}
	r, err := trace.Read(file, options)
	if err != nil {
		if snr, other := trace.ReadSNR(file); other == nil && strings.Contains(err.Error(), "not a known kind") {
			inspectSNR(out, snr)
			return nil
		}
		return err
	}
	out.Kind, out.FileFormat, out.Notes, out.Warnings = "trace", r.Format, append(out.Notes, r.Notes...), append(out.Warnings, r.Warnings...)
	out.Duration, out.MeanKbps, out.Outages = r.Duration().Seconds(), r.Mean().Kbps(), outages(r.Trace)
	replay, span := r.Replay(0), max(r.Duration()/profileSpans, 1)
	for i := range time.Duration(profileSpans) {
		out.Profile = append(out.Profile, net.Mean(replay, i*span, (i+1)*span).Kbps())
	}
	return nil
}

func inspectSNR(out *result.Inspection, snr *trace.SNR) {
	out.Kind, out.FileFormat, out.Duration = "snr-trace", "csv", snr.Duration().Seconds()
	out.Notes, out.Warnings = append(out.Notes, snr.Notes...), append(out.Warnings, snr.Warnings...)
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
			out.Count, out.Total, out.Longest = out.Count+1, out.Total+gap.Seconds(), max(out.Longest, gap.Seconds())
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
