package judge

import (
	"fmt"
	"slices"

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
	w.aboutSessions()
	w.aboutRealPlayers()
	w.aboutSaturatedReplays()
	w.aboutUnusedTraces()
	if c.runs() == 1 {
		w.out = append(w.out, "one run has no interval; set runs to 2 or more")
		return w.out
	}
	w.at(func(i int) bool { return s.Points[i].Exact && !c.experiment.Points[i].OfLog },
		"all %d runs gave the same values%s, so the intervals have no width; nothing random reached the results",
		c.runs())
	w.at(func(i int) bool { return !s.Points[i].Exact && c.points[i].steady() },
		"all %d runs gave the same values%s, though a draw or a trace that they did not meet may give others", c.runs())
	w.at(func(i int) bool {
		replay := c.experiment.Points[i].Replay
		return replay > 0 && replay < c.runs() && !c.points[i].steady()
	},
		`%d runs replay the same traces%s, so the intervals are narrower than so few traces justify; add traces, `+
			`or set offset = "random"`, c.runs())
	w.watched = c.judged(gated) // the tables show how wide an interval is, so only a verdict needs the reason
	w.aboutIntervals()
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

func (w *warner) aboutIntervals() {
	if slices.ContainsFunc(w.watched, FollowsStalls) {
		w.at(func(i int) bool {
			stalls, ok := w.summary.Points[i].Metrics["stalls"]
			return ok && stalls.Mean == 0 && stalls.Note != ""
		}, "no session stalled in %[1]d runs%[3]s, which only shows that under %[2]s of runs have a stall",
			w.runs(), text.Percent(ZeroEventUpperBound(w.runs(), w.summary.Confidence)))
	}
	w.aboutWidened(Rare)
	w.aboutWidened(Skewed)
}

func (w *warner) aboutWidened(problem IntervalProblem) {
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
