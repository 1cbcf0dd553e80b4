package summary

import (
	"fmt"
	"slices"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/stats"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Summary estimates every metric at every point. It leaves out the checks.
func (c *Collector) Summary() *result.Summary {
	e := c.experiment
	s := &result.Summary{
		Format: result.Format, Name: e.Name, Description: e.Description, Seed: e.Seed, Confidence: e.Confidence,
		Sweep: append([]string{}, e.Axes...), Rank: e.Rank, Checks: []result.Check{},
	}
	for i := range c.points {
		p, first := &c.points[i], &c.points[i-i%len(e.Variants)]
		out := result.Point{Variant: e.Points[i].Variant, Params: e.Points[i].Params, Runs: c.runs()}
		random := !p.steady()
		out.Measures = p.measures(e.Confidence, random)
		for name, group := range p.groups {
			if out.Groups == nil {
				out.Groups = map[string]result.Measures{}
			}
			measures := group.measures(e.Confidence, random)
			if other := first.groups[name]; other != nil && p != first {
				measures.Differences = group.differences(other, e.Confidence)
			}
			out.Groups[name] = measures
		}
		if p != first {
			out.Versus, out.Differences = e.Variants[0], p.differences(&first.series, e.Confidence)
		}
		s.Points = append(s.Points, out)
	}
	s.Show = show(e.Show, s.Points)
	s.Warnings = append(append([]string{}, e.Warnings...), c.warnings(s)...)
	return s
}

func show(chosen []string, points []result.Point) []string {
	if len(chosen) > 0 {
		return chosen
	}
	usual := []string{"bitrate_kbps", "stall_s", "stalled_share", "startup_s", "switches", "mos_stall", "hit_ratio", "backhaul_bytes"}
	return slices.DeleteFunc(usual, func(name string) bool {
		return !slices.ContainsFunc(points, func(p result.Point) bool { return p.Samples[name] != nil })
	})
}

// steady reports whether several runs all gave the same values, as they do
// when nothing in the world is random.
func (s *series) steady() bool {
	for _, values := range s.runs {
		if e := stats.Mean(values); e.Error > 0 || e.N > 0 && e.N < len(values) {
			return false
		}
	}
	return s.count > 1
}

func (s *series) measures(confidence float64, random bool) result.Measures {
	out := result.Measures{Metrics: map[string]result.Estimate{}, Samples: map[string]result.Samples{}}
	for k, values := range s.runs {
		metric, mean := &metrics.All[k], stats.Mean(values)
		if mean.N == 0 {
			continue
		}
		estimate := result.Estimate{Interval: mean.Interval(confidence)}
		if mean.N < len(values) {
			estimate.Runs = mean.N
		}
		if metric.PerSession() {
			if sorted := s.sessions.sorted(k); len(sorted) > 0 {
				estimate.P5, estimate.P50, estimate.P95 = new(stats.Percentile(sorted, 0.05)), new(stats.Percentile(sorted, 0.5)), new(stats.Percentile(sorted, 0.95))
			}
		}
		if random && mean.N > 1 {
			qualify(&estimate, metric, values, confidence)
		}
		out.Metrics[metric.Name], out.Samples[metric.Name] = estimate, values
	}
	return out
}

// qualify notes what is doubtful about an estimate's interval.
func qualify(e *result.Estimate, metric *metrics.Metric, values []float64, confidence float64) {
	n := len(stats.Present(values))
	switch flaw, runs := stats.Doubt(values); flaw {
	case stats.AllZero:
		unseen := stats.Unseen(n, confidence)
		e.Note = fmt.Sprintf("zero in all %d runs, which only shows that under %s of runs would differ", n, text.Percent(unseen))
		if metric.Name == "stalled_share" { // at most 1 in a run, so the bound carries over
			e.High = &unseen
		}
	case stats.Rare:
		e.Note = fmt.Sprintf("too rare for its interval; about %d runs would do", runs)
	case stats.Skewed:
		e.Note = fmt.Sprintf("too skewed for its interval; about %d runs would do", runs)
	}
}

func (s *series) differences(from *series, confidence float64) map[string]result.Difference {
	out := map[string]result.Difference{}
	for k, values := range s.runs {
		if e := stats.Mean(stats.Differences(values, from.runs[k])); e.N > 0 {
			d := result.Difference{Interval: e.Interval(confidence)}
			d.Significant = d.Low != nil && (*d.Low > 0 || *d.High < 0)
			out[metrics.All[k].Name] = d
		}
	}
	return out
}
