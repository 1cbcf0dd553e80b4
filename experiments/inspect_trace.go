package experiments

import (
	"errors"
	"slices"
	"strings"
	"time"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/result"
	"dashemu/net"
	"dashemu/net/trace"
)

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
