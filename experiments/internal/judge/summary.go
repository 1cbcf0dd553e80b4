// Package judge turns runs into conclusions. It estimates means, differences and ratios with their
// intervals, decides checks and baselines, and ranks variants. NaN marks a run that lacks a value,
// and is left out.
package judge

import (
	"slices"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/percentile"
)

// Summary estimates every metric at every point. It leaves out the checks.
// Its warnings concern the metrics in shown, if any, in place of the experiment's
// own choice, and those in gated besides.
func (c *Collector) Summary(shown, gated []string) *result.Summary {
	e := c.experiment
	s := &result.Summary{
		Format: result.Format, Name: e.Name, Description: e.Description, Seed: e.Seed, Confidence: e.Confidence,
		Sweep: append([]string{}, e.Axes...), Rank: e.Rank, Checks: []result.Check{}, Defaults: e.Defaults,
		Notes: e.Notes,
	}
	for i := range c.points {
		p, control := &c.points[i], &c.points[e.Control(i)]
		out := result.Point{Variant: e.Points[i].Variant, Params: e.Points[i].Params, Runs: c.runs(), Exact: c.exact(i)}
		out.Measures = p.measures(e.Confidence, out.Exact)
		for name, group := range p.groups {
			if out.Groups == nil {
				out.Groups = map[string]result.Measures{}
			}
			measures := group.measures(e.Confidence, out.Exact)
			if other := control.groups[name]; other != nil && p != control {
				measures.Differences = group.differences(other, e.Confidence)
			}
			out.Groups[name] = measures
		}
		if p != control {
			out.Versus = e.Points[e.Control(i)].Variant
			out.Differences = p.differences(&control.series, e.Confidence)
		}
		out.Cells = p.cells.Cells()
		s.Points = append(s.Points, out)
	}
	s.Show = WithLostViewers(show(e.Show, s.Points, c.ofLogs()), s.Points)
	s.Warnings = c.warnings(s, shown, gated)
	return s
}

// WithLostViewers adds the shares of sessions that failed or were quit to a table's metrics, unless they are zero.
// Without them, the other means would look better for every viewer who is lost.
func WithLostViewers(shown []string, points []result.Point) []string {
	for _, name := range []string{"failed_share", "quit_share"} {
		if !slices.Contains(shown, name) && occurs(name, points) {
			shown = append(slices.Clip(shown), name)
		}
	}
	return shown
}

func occurs(metric string, points []result.Point) bool {
	return slices.ContainsFunc(points, func(p result.Point) bool { return p.Metrics[metric].Mean > 0 })
}

func show(chosen []string, points []result.Point, ofLogs bool) []string {
	if len(chosen) > 0 {
		return chosen
	}
	usual := []string{
		"mos", "bitrate_kbps", "stall_s", "stalled_share", "startup_s", "latency_s", "switches", "hit_ratio", "backhaul_bytes",
	}
	if ofLogs {
		usual = []string{"hit_ratio", "byte_hit_ratio", "miss_ratio", "min_miss_ratio", "cold_miss_ratio"}
	}
	if slices.ContainsFunc(points, func(p result.Point) bool { return p.Samples["parent_hit_ratio"] != nil }) {
		usual = append(usual, "parent_hit_ratio", "offload")
	}
	if occurs("seeks", points) {
		usual = append(usual, "seek_s")
	}
	return slices.DeleteFunc(usual, func(name string) bool {
		return !slices.ContainsFunc(points, func(p result.Point) bool { return p.Samples[name] != nil })
	})
}

// steady reports whether several runs all gave the same values, as they do
// when nothing in the world is random.
func (s *series) steady() bool {
	for _, values := range s.runs {
		if e := Mean(values); e.Error > 0 || e.N > 0 && e.N < len(values) {
			return false
		}
	}
	return s.count > 1
}

func (s *series) measures(confidence float64, exact bool) result.Measures {
	out := result.Measures{Metrics: map[string]result.Estimate{}, Samples: map[string]result.Samples{}}
	for k, values := range s.runs {
		metric := &metrics.All[k]
		sample := ForMetric(metric.Name, values, exact)
		if sample.N == 0 {
			continue
		}
		estimate := result.Estimate{Interval: sample.Interval(confidence), Note: sample.Note(confidence)}
		if sample.N < len(values) {
			estimate.Runs = sample.N
		}
		if metric.PerSession() {
			if column := s.sessions.column(k); len(column) > 0 {
				estimate.P5 = new(percentile.Of(column, 0.05))
				estimate.P50 = new(percentile.Of(column, 0.5))
				estimate.P95 = new(percentile.Of(column, 0.95))
			}
		}
		out.Metrics[metric.Name], out.Samples[metric.Name] = estimate, values
	}
	return out
}

func (s *series) differences(from *series, confidence float64) map[string]result.Difference {
	out := map[string]result.Difference{}
	for k, values := range s.runs {
		if e := Mean(Differences(values, from.runs[k])); e.N > 0 {
			d := result.Difference{Interval: e.Interval(confidence)}
			d.Significant = d.Low != nil && (*d.Low > 0 || *d.High < 0)
			out[metrics.All[k].Name] = d
		}
	}
	return out
}
