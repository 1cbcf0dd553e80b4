package judge

import (
	"slices"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

// Has reports whether some point of a result has a metric.
func Has(s *result.Summary, metric string) bool {
	return slices.ContainsFunc(s.Points, func(p result.Point) bool { return p.Samples[metric] != nil })
}

// WhichNeeds ends a sentence on a metric that a result lacks with what it needs, if that is known.
func WhichNeeds(s *result.Summary, name string) string {
	switch metric := metrics.Named(name); {
	case metric.PerSession() && !Has(s, "startup_s"):
		return ", which needs players' sessions"
	case metric.Needs.What != "" && Has(s, "startup_s"):
		return ", which needs " + metric.Needs.What
	}
	return ""
}

// Absent warns of each metric to be shown that no point has. Those are the chosen ones, or else the result's own.
func Absent(s *result.Summary, chosen []string) (warnings []string) {
	if len(chosen) == 0 {
		chosen = s.Show
	}
	for _, name := range chosen {
		if metrics.Index(name) >= 0 && !Has(s, name) {
			warnings = append(warnings, "no point has "+name+WhichNeeds(s, name))
		}
	}
	return warnings
}
