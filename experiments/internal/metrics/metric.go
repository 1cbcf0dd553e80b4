// Package metrics turns the record of a run into numbers.
package metrics

import (
	"math"
	"slices"
	"strings"

	"dashemu/experiments/internal/spec"
	"dashemu/internal/text"
)

// Better is the direction in which a metric improves.
type Better int

// A metric that is neither describes the run rather than scores it.
const (
	Lower   Better = -1
	Neither Better = 0
	Higher  Better = 1
)

func (b Better) String() string { return [...]string{"lower", "neither", "higher"}[b+1] }

// A Metric is measured on each session and averaged over a run's sessions, or
// is measured on the run. Where it does not apply its value is NaN.
type Metric struct {
	Name   string
	Label  string // for an axis
	Unit   string
	Help   string
	Better Better
	// Stalling marks metrics of an event that may be too rare to have shown.
	Stalling bool
	Needs    Need
	OfPaper  bool // it serves a single paper

	// ofEverySession marks a session metric that is also measured where nothing was played.
	ofEverySession bool
	// ofDownloads marks one that a client has even if it only downloads files.
	ofDownloads bool

	session func(*session) float64
	run     func(*run) float64
}

// PerSession reports whether the metric is measured on each session.
func (m *Metric) PerSession() bool { return m.session != nil }

// NeedsPicture reports whether a metric leaves out sessions that never start.
func (m *Metric) NeedsPicture() bool {
	return m.Name == "fairness" || m.PerSession() && !m.ofEverySession
}

// HasTails reports whether a metric's percentiles over sessions say more than its mean,
// as they do not where each session has 0 or 1.
func (m *Metric) HasTails() bool { return m.PerSession() && !strings.HasSuffix(m.Name, "_share") }

// AppliesTo reports whether a world can have the metric.
func (m *Metric) AppliesTo(w *spec.World) bool {
	if w.Requests != nil && m.logLacks(w) != "" {
		return false
	}
	return m.Needs.met == nil || m.Needs.met(w)
}

// All lists the metrics, those of sessions first. It must not be changed.
var All = slices.Concat(sessionMetrics, scoreMetrics, bottleneckMetrics, runMetrics, cacheMetrics, plannedMetrics)

// OfSessions is the start of All that is measured on each session.
var OfSessions = All[:len(sessionMetrics)+len(scoreMetrics)+len(bottleneckMetrics)]

// Main names the metrics that most users want, which lists put first.
var Main = []string{
	"mos", "bitrate_kbps", "startup_s", "stall_s", "stall_ratio", "stalled_share", "switches", "failed_share", "quit_share",
	"latency_s", "hit_ratio", "offload", "backhaul_bytes",
}

// Prominence orders metrics for a reader: those of Main in turn, then the others, and last those of single papers.
func Prominence(name string) int {
	if i := slices.Index(Main, name); i >= 0 {
		return i
	}
	return len(Main) + int(indicator(Named(name).OfPaper))
}

// Suggest ends a message about a word that is not among some metrics' names. They are too many to list in full.
func Suggest(word string, names []string) string {
	if text.Nearest(word, names) != "" {
		return text.Suggest(word, names)
	}
	main := slices.DeleteFunc(slices.Clone(Main), func(name string) bool { return !slices.Contains(names, name) })
	return "expected " + strings.Join(main, ", ") + " or another that emu list metrics shows"
}

// Index returns a metric's place in All, or −1.
func Index(name string) int {
	for i := range All {
		if All[i].Name == name {
			return i
		}
	}
	return -1
}

// Named returns a metric. One that this version does not know has only its name.
func Named(name string) *Metric {
	if i := Index(name); i >= 0 {
		return &All[i]
	}
	return &Metric{Name: name, Label: name}
}

// Names lists the names in All.
func Names() []string {
	names := make([]string, len(All))
	for i := range All {
		names[i] = All[i].Name
	}
	return names
}

var absent = math.NaN()

// ratio is absent where there is nothing to divide by.
func ratio[A, B ~int | ~int64 | ~float64](a A, b B) float64 {
	if b == 0 {
		return absent
	}
	return float64(a) / float64(b)
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
