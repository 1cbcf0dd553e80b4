package judge

import (
	"fmt"
	"slices"
	"strings"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// warner words each warning once, however many points it applies to.
type warner struct {
	*Collector
	summary *result.Summary
	watched []string // the metrics that are shown or checked
	out     []string
}

// watched lists the metrics that a reader of the result relies on.
func (c *Collector) watched(s *result.Summary, shown, gated []string) []string {
	if slices.Contains(shown, "all") {
		return metrics.Names()
	}
	if len(shown) == 0 {
		shown = s.Show
	}
	return slices.Concat(shown, s.Rank, c.judged(gated))
}

// judged lists the metrics on which an exit code or the number of runs depends.
func (c *Collector) judged(gated []string) []string {
	names := slices.Clone(gated)
	for _, each := range c.experiment.Checks {
		names = append(names, each.Metric)
	}
	if target := c.experiment.Precision; target != nil {
		names = append(names, target.Metrics...)
	}
	return names
}

// watches reports whether any of some metrics is shown or checked. The others get
// no warning, but carry their notes in JSON and CSV.
func (w *warner) watches(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return slices.Contains(w.watched, name) })
}

func (c *Collector) warnings(s *result.Summary, shown, gated []string) []string {
	w := &warner{Collector: c, summary: s, watched: c.watched(s, shown, gated)}
	w.out = slices.DeleteFunc(append([]string{}, c.experiment.Warnings...), func(warning string) bool {
		return strings.Contains(warning, "mos is extrapolated") && !w.watches("mos", "mos_video")
	})
	w.aboutSessions()
	w.aboutRealPlayers()
	w.aboutSaturatedReplays()
	w.aboutUnusedTraces()
	if c.runs() == 1 {
		w.out = append(w.out, "one run has no interval; set runs to 2 or more")
		return w.out
	}
	w.at(func(i int) bool { return !s.Points[i].Exact && c.points[i].steady() },
		"all %d runs gave the same values%s, though a draw or a trace that they did not meet may give others", c.runs())
	w.at(func(i int) bool {
		replay := c.experiment.Points[i].Replay
		return replay > 0 && replay < c.runs() && !c.points[i].steady()
	},
		`%d runs replay the same traces%s, so the intervals are narrower than so few traces justify; add traces, `+
			`or set offset = "random"`, c.runs())
	w.watched = c.judged(gated) // the tables show how wide an interval is, so only a verdict needs the reason
	w.aboutIntervals(len(gated) == 0 && c.experiment.Precision == nil)
	if needed, metric := c.needed(); needed > c.runs() {
		w.out = append(w.out,
			fmt.Sprintf("the precision target was not met in %d runs; %s needs about %d", c.runs(), metric, needed))
	}
	return w.out
}

// at adds a warning if it applies anywhere. The format's last verb says where.
func (w *warner) at(applies func(point int) bool, format string, args ...any) {
	var labels []string
	for i, p := range w.summary.Points {
		if applies(i) {
			labels = append(labels, result.Label(p.Variant, p.Params, w.summary.Sweep))
		}
	}
	where := ""
	switch {
	case len(labels) == 0:
		return
	case len(labels) == len(w.points):
	case len(labels) == 1:
		where = " (" + labels[0] + ")"
	default:
		where = fmt.Sprintf(" (%s, and %s)", labels[0], text.Count(len(labels)-1, "other point"))
	}
	w.out = append(w.out, fmt.Sprintf(format, append(args, where)...))
}

func (w *warner) aboutIntervals(onlyChecked bool) {
	if slices.ContainsFunc(w.watched, followsStalls) {
		w.at(func(i int) bool {
			stalls, ok := w.summary.Points[i].Metrics["stalls"]
			return ok && stalls.Mean == 0 && stalls.Note != ""
		}, "no session stalled in %[1]d runs%[3]s, which only shows that under %[2]s of runs have a stall",
			w.runs(), text.Percent(zeroEventUpperBound(w.runs(), w.summary.Confidence)))
	}
	checks := Evaluate(w.experiment.Checks, w.summary, false)
	if onlyChecked && !slices.ContainsFunc(checks, func(c result.Check) bool { return !c.Passed }) {
		return // they hold even with the wider intervals
	}
	w.aboutWidened(Rare)
	w.aboutWidened(Skewed)
}

func (w *warner) aboutWidened(problem intervalProblem) {
	var names []string
	runs, applies := 0, make([]bool, len(w.points))
	for k, name := range metrics.Names() {
		for i := 0; i < len(w.points) && w.watches(name); i++ {
			if sample := ForMetric(name, w.points[i].runs[k], false); sample.Problem == problem {
				names = append(names, name)
				runs = max(runs, sample.RunsToMend)
				applies[i] = true
			}
		}
	}
	w.at(func(i int) bool { return applies[i] },
		"%[1]s: too %[2]v for a symmetric interval%[4]s, so its long side is widened; about %[3]d runs would do",
		text.List(slices.Compact(names), "and"), problem, runs)
}

// clientCounts says what became of the clients of all a point's runs.
type clientCounts struct {
	absent, arrived  int
	measured, gaveUp int // of those that arrived
}

func (c *clientCounts) add(run *metrics.Measures) {
	measured := len(run.Sessions) + run.Dropped
	c.absent += run.Absent
	c.arrived += run.WarmUp + measured
	c.measured += measured
	c.gaveUp += run.GaveUp
}

func (w *warner) aboutSessions() {
	w.ofShare(func(p *point) float64 { return share(float64(p.clients.gaveUp), p.clients.arrived) },
		"%s of sessions were cut off after waiting an hour for one segment%s; that hour dilutes all that is taken "+
			"over the run's time, such as utilizations and the cells' load, so check the rates, "+
			"or set a duration at which the others still play")
	w.ofShare(neverStartedUnseen,
		"%s of sessions ended before their first frame%s; they have no bitrate, stalls or scores, "+
			"so check never_started_share beside those")
	w.ofShare(unlessNegligible(sessionsCountedBy("out_of_coverage")),
		"%s of sessions were out of coverage at some time%s; see out_of_coverage and out_of_coverage_s")
	w.at(func(i int) bool { return w.summary.Points[i].Metrics["overload_ratio"].Mean >= 0.01 },
		"the offered load does not fit the cells even at the lowest level%s; see overload_ratio, "+
			"and add blocks or cells, or lower the ladder")
	w.ofShare(func(p *point) float64 { return share(float64(p.clients.absent), p.clients.absent+p.clients.arrived) },
		"%s of clients would have arrived after the duration%s, so they have no session")
	w.at(func(i int) bool { return w.points[i].empty > 0 },
		"some runs have no session to measure%s; check arrival against warmup and duration")
}

func share(part float64, whole int) float64 { return min(1, part/float64(max(whole, 1))) }

// sessionsCountedBy turns a metric that counts sessions into their share of those measured.
func sessionsCountedBy(metric string) func(*point) float64 {
	return func(p *point) float64 {
		sum := 0.0
		for _, count := range present(p.runs[metrics.Index(metric)]) {
			sum += count
		}
		return share(sum, p.clients.measured)
	}
}

func unlessNegligible(shareAt func(*point) float64) func(*point) float64 {
	return func(p *point) float64 {
		if share := shareAt(p); exceedsNegligible(share) {
			return share
		}
		return 0
	}
}

// neverStartedUnseen is the share of sessions without a picture, unless failed_share and quit_share show as much.
func neverStartedUnseen(p *point) float64 {
	mean := func(name string) float64 { return Mean(p.runs[metrics.Index(name)]).Mean }
	if mean(neverStartedShare) <= mean(failedShare)+mean(quitShare)+1e-9 {
		return 0
	}
	return sessionsCountedBy("never_started")(p)
}

// ofShare adds a warning where a share is above zero. The format's verbs are the largest share, and where.
func (w *warner) ofShare(shareAt func(*point) float64, format string) {
	shares := make([]float64, len(w.points))
	least, most := 1.0, 0.0
	for i := range w.points {
		shares[i] = shareAt(&w.points[i])
		if shares[i] > 0 {
			least, most = min(least, shares[i]), max(most, shares[i])
		}
	}
	amount := text.Percent(most)
	if text.Percent(least) != amount {
		amount = "up to " + amount
	}
	w.at(func(i int) bool { return shares[i] > 0 }, format, amount)
}

func (w *warner) aboutSaturatedReplays() {
	w.at(func(i int) bool {
		m := w.summary.Points[i].Metrics
		return w.experiment.Points[i].OfLog && max(m["backhaul_utilization"].Mean, m["uplink_utilization"].Mean) > 0.95
	}, "the log saturates the backhaul or the uplink%s; it does not slow down as players would, so requests pile up "+
		"as late hits and overstate hits and offload; raise the rate, or remove the link")
}

// ofLogs reports whether every point replays a request log.
func (c *Collector) ofLogs() bool {
	return !slices.ContainsFunc(c.experiment.Points, func(p load.PointOutline) bool { return !p.OfLog })
}

// aboutRealPlayers passes on what real players did that the stand-in for the browser does not model.
func (w *warner) aboutRealPlayers() {
	var notes []string
	for i := range w.points {
		notes = metrics.MergeNotes(notes, w.points[i].notes)
	}
	for _, note := range notes {
		w.at(func(i int) bool { return slices.Contains(w.points[i].notes, note) }, "%s%s", note)
	}
}

// aboutUnusedTraces warns where the runs end before each trace has had its turn.
func (w *warner) aboutUnusedTraces() {
	var longest load.TraceTurns
	for _, p := range w.experiment.Points {
		if p.Turns.Runs() > longest.Runs() {
			longest = p.Turns
		}
	}
	w.at(func(i int) bool { return w.experiment.Points[i].Turns.Runs() > w.runs() },
		"the runs reach only the first %[1]d of %[2]d traces%[4]s; set runs to %[3]d or a multiple of it",
		w.runs()*longest.PerRun, longest.Traces, longest.Runs())
}

// Has reports whether some point of a result has a metric.
func Has(s *result.Summary, metric string) bool {
	return slices.ContainsFunc(s.Points, func(p result.Point) bool { return p.Samples[metric] != nil })
}

// whichNeeds ends a sentence on a metric that a result lacks with what it needs, if that is known.
func whichNeeds(s *result.Summary, name string) string {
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
			warnings = append(warnings, "no point has "+name+whichNeeds(s, name))
		}
	}
	return warnings
}
