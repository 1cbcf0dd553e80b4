package summary

import (
	"fmt"
	"slices"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/stats"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// warner words each warning once, however many points it applies to.
type warner struct {
	*Collector
	summary *result.Summary
	out     []string
}

func (c *Collector) warnings(s *result.Summary) []string {
	w := &warner{Collector: c, summary: s}
	w.aboutSessions()
	if c.runs() == 1 {
		w.out = append(w.out, "one run has no interval; set runs to 2 or more")
		return w.out
	}
	w.at(func(i int) bool { return c.points[i].steady() },
		"all %d runs gave the same values%s, so the intervals have no width; nothing random reached the results", c.runs())
	w.at(func(i int) bool {
		replay := c.experiment.Points[i].Replay
		return replay > 0 && replay < c.runs() && !c.points[i].steady()
	},
		`%d runs replay the same traces%s, so the intervals are narrower than so few traces justify; add traces, or set offset = "random"`, c.runs())
	w.aboutIntervals()
	if needed, metric := c.needed(); needed > c.runs() {
		w.out = append(w.out, fmt.Sprintf("the precision target was not met in %d runs; %s needs about %d", c.runs(), metric, needed))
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

func (w *warner) aboutSessions() {
	w.at(func(i int) bool { return w.points[i].gaveUp > 0 },
		"sessions were cut off after waiting an hour for one segment%s; check the rates, or set duration")
	w.at(func(i int) bool { return w.summary.Points[i].Metrics["never_started"].Mean > 0 },
		"sessions ended before their first frame%s; they count in startup_s and never_started, but have no bitrate, stalls or scores")
	w.at(func(i int) bool { return w.summary.Points[i].Metrics["out_of_coverage"].Mean > 0 },
		"clients were out of coverage%s; see out_of_coverage and out_of_coverage_s")
	w.at(func(i int) bool { return w.summary.Points[i].Metrics["overload_ratio"].Mean >= 0.01 },
		"the offered load does not fit the cells even at the lowest level%s; see overload_ratio, and add blocks or cells, or lower the ladder")
	w.at(func(i int) bool { return w.points[i].absent > 0 },
		"some clients would have arrived after the duration%s, so they have no session")
	w.at(func(i int) bool { return w.points[i].empty > 0 },
		"some runs have no session to measure%s; check arrival against warmup and duration")
}

// aboutIntervals warns of the metrics that are shown or checked. The others
// carry their notes in JSON and CSV.
func (w *warner) aboutIntervals() {
	names := slices.Clone(w.summary.Show)
	for _, c := range w.experiment.Checks {
		names = append(names, c.Metric)
	}
	w.at(func(i int) bool {
		stalls, ok := w.summary.Points[i].Metrics["stalls"]
		return ok && stalls.Mean == 0 && stalls.Note != ""
	}, "no session stalled in %[1]d runs%[3]s, which only shows that under %[2]s of runs have a stall",
		w.runs(), text.Percent(stats.Unseen(w.runs(), w.summary.Confidence)))
	for _, flaw := range []stats.Flaw{stats.Rare, stats.Skewed} {
		var flawed []string
		most, points := 0, make([]bool, len(w.points))
		for k, metric := range metrics.Names() {
			for i := 0; i < len(w.points) && slices.Contains(names, metric); i++ {
				if found, runs := stats.Doubt(w.points[i].runs[k]); found == flaw {
					flawed, most, points[i] = append(flawed, metric), max(most, runs), true
				}
			}
		}
		what := map[stats.Flaw]string{stats.Rare: "rare", stats.Skewed: "skewed"}[flaw]
		w.at(func(i int) bool { return points[i] }, "%[1]s: too %[2]s to trust the interval%[4]s; about %[3]d runs would do",
			text.List(slices.Compact(flawed), "and"), what, most)
	}
}
