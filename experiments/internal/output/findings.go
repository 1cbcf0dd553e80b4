package output

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// A finding is what can be said of one variant.
type finding struct {
	Title string
	Lines []line
}

type line struct{ Kind, Text string } // the kind is "better", "worse" or "plain"

func findings(s *result.Summary) []finding {
	names, series := grouped(pointsOf(s), variantOf)
	if len(series) == 1 || s.Points[0].Runs == 1 {
		return []finding{ranges(s)}
	}
	var out []finding
	if len(series) > 2 {
		out = append(out, leadersByCase(s))
	}
	for k := range series {
		control := slices.Index(names, series[k][0].Versus)
		if control < 0 {
			continue
		}
		f := finding{Title: names[k] + ", against " + names[control]}
		var same []string
		for _, name := range s.Show {
			lines, compared := movements(s, series[k], series[control], name)
			if f.Lines = append(f.Lines, lines...); compared && len(lines) == 0 {
				same = append(same, name)
			}
		}
		slices.SortStableFunc(f.Lines, func(a, b line) int { return strings.Compare(a.Kind, b.Kind) })
		if len(same) > 0 {
			f.Lines = append(f.Lines, line{"plain", "No significant difference in " + text.List(same, "or")})
		}
		out = append(out, f)
	}
	return out
}

// quantities writes values in one unit, to three digits of the largest.
func quantities(metric, format string, values ...float64) string {
	largest := max(slices.Max(values), -slices.Min(values))
	scale := metrics.ScaleOf(metric, largest)
	numbers := make([]any, len(values))
	for i, v := range values {
		numbers[i] = text.Fixed(v/scale.Divisor, text.Decimals(largest/scale.Divisor, 3))
	}
	if slices.Contains([]string{"s", "kbit/s", "Mbit/s", "pixels", "bytes"}, metrics.Named(metric).Unit) {
		format += "\u00a0" + scale.Unit
	}
	return fmt.Sprintf(format, numbers...)
}

func quantity(metric string, v float64) string { return quantities(metric, "%s", v) }

// leadersByCase keeps the named cases of a ranked experiment apart, and averages over the rest of the sweep.
func leadersByCase(s *result.Summary) finding {
	f := finding{Title: "The best variant in each metric"}
	cases := judge.SplitBy(s, nil)
	if len(s.Rank) > 0 {
		cases = judge.Cases(s)
	}
	if len(cases[0].Entries[0].Points) > 1 {
		f.Title += ", on average over the sweep"
	}
	for _, c := range cases {
		f.Lines = append(f.Lines, leaders(s, c)...)
	}
	return f
}

// leaders names the best variant in each metric, and those that the runs cannot tell from it.
func leaders(s *result.Summary, c judge.Case) []line {
	series := c.Entries
	var lines []line
	for _, name := range s.Show {
		metric, best := metrics.Named(name), -1
		averages, means := make([][]float64, len(series)), make([]judge.Estimate, len(series))
		for k, entry := range series {
			averages[k] = entry.Runs(name)
			if means[k] = judge.Mean(averages[k]); means[k].N > 0 && (best < 0 || (means[k].Mean-means[best].Mean)*float64(metric.Better) > 0) {
				best = k
			}
		}
		if best < 0 || metric.Better == metrics.Neither {
			continue
		}
		var level []string
		compared := 0
		for k := range series {
			if gap := judge.Mean(judge.Differences(averages[k], averages[best])); k != best && gap.N > 1 {
				if compared++; math.Abs(gap.Mean) <= gap.HalfWidth(s.Confidence) {
					level = append(level, series[k].Variant)
				}
			}
		}
		words := fmt.Sprintf("%s: %s (%s)", metric.Label+c.At(), series[best].Variant, quantity(name, means[best].Mean))
		switch {
		case compared == 0:
			continue
		case len(level) == compared:
			words = metric.Label + c.At() + ": no variant is significantly ahead"
		case len(level) > 0:
			words += ", but not significantly ahead of " + strings.Join(level, "; ")
		}
		lines = append(lines, line{"plain", words})
	}
	return lines
}

// movements words where a metric is significantly higher, and where lower.
func movements(s *result.Summary, points, bases []*result.Point, name string) (lines []line, compared bool) {
	metric := metrics.Named(name)
	for _, sign := range []float64{1, -1} {
		var sizes []float64
		words := ""
		for i, p := range points[:min(len(points), len(bases))] {
			d, ok := p.Differences[name]
			if compared = compared || ok; d.Significant && d.Mean*sign > 0 {
				sizes = append(sizes, math.Abs(d.Mean))
				words = quantities(name, "%s\u00a0±%s", math.Abs(d.Mean), *d.High-d.Mean)
				if share, ok := judge.Ratio(judge.Differences(p.Samples[name], bases[i].Samples[name]), bases[i].Samples[name], s.Confidence); ok && share.Low != nil {
					words += " (" + text.Percent(math.Abs(share.Mean)) + ")"
				}
			}
		}
		if len(sizes) == 0 {
			continue
		}
		if len(sizes) > 1 {
			words = quantities(name, "%s to %s", slices.Min(sizes), slices.Max(sizes))
		}
		words += " " + metrics.Better(sign).String()
		if len(points) > 1 {
			words += fmt.Sprintf(", at %d of %d points", len(sizes), len(points))
		}
		kind := [...]string{"worse", "plain", "better"}[1+int(sign)*int(metric.Better)]
		lines = append(lines, line{kind, metric.Label + ": " + words})
	}
	return lines, compared
}

// ranges says where each metric is lowest and highest.
func ranges(s *result.Summary) finding {
	f := finding{Title: "Means"}
	for _, name := range s.Show {
		points := slices.DeleteFunc(pointsOf(s), func(p *result.Point) bool { return p.Samples[name] == nil })
		if len(points) == 0 {
			continue
		}
		byMean := func(a, b *result.Point) int { return int(math.Copysign(1, a.Metrics[name].Mean-b.Metrics[name].Mean)) }
		low, high := slices.MinFunc(points, byMean), slices.MaxFunc(points, byMean)
		words := quantity(name, low.Metrics[name].Mean)
		if e := low.Metrics[name]; len(points) == 1 && e.Low != nil {
			words = quantities(name, "%s ±%s", e.Mean, *e.High-e.Mean)
			if !Symmetric(e.Interval) {
				words = quantities(name, "%s +%s", e.Mean, *e.High-e.Mean) + ", −" + quantity(name, e.Mean-*e.Low)
			}
			if limit, ok := UpperLimit(e.Interval); ok {
				words = "0 in every run, so under " + limit
			}
		} else if high.Metrics[name].Mean != e.Mean {
			words = fmt.Sprintf("from %s (%s) to %s (%s)", words, result.Label(low.Variant, low.Params, s.Sweep),
				quantity(name, high.Metrics[name].Mean), result.Label(high.Variant, high.Params, s.Sweep))
		}
		f.Lines = append(f.Lines, line{"plain", metrics.Named(name).Label + ": " + words})
	}
	return f
}
