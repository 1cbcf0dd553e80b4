package output

import (
	"cmp"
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
		var moved []*result.Point
		var sizes, shares []float64
		words := ""
		for i, p := range points[:min(len(points), len(bases))] {
			d, ok := p.Differences[name]
			if compared = compared || ok; d.Significant && d.Mean*sign > 0 {
				moved, sizes = append(moved, p), append(sizes, math.Abs(d.Mean))
				shares = append(shares, math.Abs(d.Mean/bases[i].Metrics[name].Mean))
				words = quantities(name, "%s\u00a0±%s", math.Abs(d.Mean), *d.High-d.Mean)
			}
		}
		if len(sizes) == 0 {
			continue
		}
		if len(sizes) > 1 {
			words = quantities(name, "%s to %s", slices.Min(sizes), slices.Max(sizes))
			if least, most, _ := strings.Cut(words, " to "); strings.HasPrefix(most+"\u00a0", least+"\u00a0") {
				words = most
			}
		}
		if percent := percentRange(shares); percent != "" {
			words = percent + " (" + words + ")"
		}
		kind := [...]string{"worse", "plain", "better"}[1+int(sign)*int(metric.Better)]
		lines = append(lines, line{kind, metric.Label + ": " + words + " " + metrics.Better(sign).String() + where(s, moved)})
	}
	return lines, compared
}

// percentRange writes the least and the greatest of some shares. It is empty if one is a share of nothing.
func percentRange(shares []float64) string {
	if most := slices.Max(shares); math.IsInf(most, 0) || math.IsNaN(most) {
		return ""
	}
	percent := func(share float64) string { return text.Fixed(100*share, min(text.Decimals(100*share, 2), 3)) + "%" }
	return strings.Join(slices.Compact([]string{percent(slices.Min(shares)), percent(slices.Max(shares))}), " to ")
}

// where names the swept values of some points, as in " at access.rate = 2Mbps or 4Mbps". It is empty without a sweep.
func where(s *result.Summary, points []*result.Point) string {
	const mostNamed = 6
	var each, restricted []string
	combinations := 1
	for _, key := range s.Sweep {
		value := func(p *result.Point) string { return fmt.Sprint(p.Params[key]) }
		values, _ := grouped(points, value)
		all, _ := grouped(pointsOf(s), value)
		combinations *= len(values)
		words, first := text.List(values, "or"), slices.Index(all, values[0])
		if len(values) > 3 && slices.Equal(values, all[first:min(len(all), first+len(values))]) {
			words = values[0] + " to " + values[len(values)-1]
		}
		if each = append(each, key+" = "+words); len(values) < len(all) {
			restricted = append(restricted, each[len(each)-1])
		}
	}
	switch {
	case len(each) == 0:
		return ""
	case combinations == len(points) && len(restricted) > 0:
		return " at " + strings.Join(restricted, " with ")
	case combinations == len(points):
		return " at " + strings.Join(each, " with ")
	}
	places, _ := grouped(points, func(p *result.Point) string { return placeOf(s, p) })
	if len(places) > mostNamed {
		places = append(places[:mostNamed], fmt.Sprintf("and %d more, which the tables have", len(places)-mostNamed))
	}
	return " at " + strings.Join(places, "; ")
}

// leadMetric is the one that sums a result up best, or "" if none that is shown has a better direction.
func leadMetric(s *result.Summary) string {
	candidates := slices.Concat(s.Rank, s.Show)
	if len(s.Rank) == 0 && slices.Contains(s.Show, "mos") {
		candidates = slices.Insert(candidates, 0, "mos")
	}
	for _, name := range candidates {
		if metrics.Named(name).Better != metrics.Neither && judge.Has(s, name) {
			return name
		}
	}
	return ""
}

// answer says which variant is best in the lead metric, by how much, and at which values of the sweep.
func answer(s *result.Summary) (sentences []string) {
	name := leadMetric(s)
	if name == "" || len(s.Variants()) < 2 {
		return nil
	}
	type lead struct {
		best, next string
		verdict    string // what keeps it from being a plain lead, if anything
	}
	var leads []lead
	points, gaps, shares := map[lead][]*result.Point{}, map[lead][]float64{}, map[lead][]float64{}
	for _, c := range judge.SplitBy(s, s.Sweep) {
		order := c.Order(name)
		if len(order) < 2 {
			continue
		}
		l, gap := lead{best: order[0].Variant, next: order[1].Variant}, order[0].Gap(order[1].Entry, name, s.Confidence)
		switch {
		case order[1].Tier > order[0].Tier:
			l.verdict = "%[1]s ranks first in %[3]s%[4]s, since the others lose more sessions."
		case gap == nil || gap.Mean == 0 || gap.Low != nil && judge.HoldsZero(*gap):
			l.verdict = "%s and %s are the best in %s%s, and the runs do not tell them apart."
			if len(order) == 2 {
				l.verdict = "The runs do not tell %s from %s in %s%s."
			}
			l.best, l.next = min(l.best, l.next), max(l.best, l.next)
		default:
			gaps[l] = append(gaps[l], math.Abs(gap.Mean))
			shares[l] = append(shares[l], math.Abs(gap.Mean/judge.Mean(order[1].Runs(name)).Mean))
		}
		if points[l] == nil {
			leads = append(leads, l)
		}
		points[l] = append(points[l], order[0].Points[0])
	}
	for _, l := range leads {
		if l.verdict != "" {
			sentences = append(sentences, fmt.Sprintf(l.verdict, l.best, l.next, name, where(s, points[l])))
			continue
		}
		by := cmp.Or(percentRange(shares[l]), "at least "+quantity(name, slices.Min(gaps[l])))
		format := "%s is better than %s in %s, by %s%s"
		if len(s.Variants()) > 2 {
			format = "%[1]s is the best in %[3]s%[5]s, ahead of %[2]s by %[4]s"
		}
		if s.Points[0].Runs == 1 && !isExact(s) {
			format += ", in the one run"
		}
		sentences = append(sentences, fmt.Sprintf(format+".", l.best, l.next, name, by, where(s, points[l])))
	}
	return sentences
}

// bottleneckMetrics lists the parts of stall_s that a result has.
func bottleneckMetrics(s *result.Summary) (names []string) {
	for _, b := range result.Bottlenecks() {
		if judge.Has(s, metrics.StallsAt(b)) {
			names = append(names, metrics.StallsAt(b))
		}
	}
	return names
}

// whatToFix splits each variant's stall time by bottleneck, and says where it is longest.
func whatToFix(s *result.Summary) []finding {
	f := finding{Title: "What the stalls are due to"}
	names, series := grouped(pointsOf(s), variantOf)
	if crowded(len(series)) {
		names, series = []string{"All variants"}, [][]*result.Point{pointsOf(s)}
	}
	for k, points := range series {
		sum := func(name string) (seconds float64) {
			for _, p := range points {
				seconds += p.Metrics[name].Mean
			}
			return seconds
		}
		bottlenecks := result.Bottlenecks()
		slices.SortStableFunc(bottlenecks, func(a, b result.Bottleneck) int {
			return cmp.Compare(sum(metrics.StallsAt(b)), sum(metrics.StallsAt(a)))
		})
		var parts []string
		for _, b := range bottlenecks {
			if share := sum(metrics.StallsAt(b)) / sum("stall_s"); share >= 0.005 {
				parts = append(parts, fmt.Sprintf("the %s %.0f%%", b, 100*share))
			}
		}
		if parts == nil {
			continue
		}
		words := text.List(parts, "and") + ", of " + quantity("stall_s", sum("stall_s")/float64(len(points))) + " a session"
		if len(s.Sweep) > 0 {
			worst := slices.MaxFunc(points, func(a, b *result.Point) int { return cmp.Compare(a.Metrics["stall_s"].Mean, b.Metrics["stall_s"].Mean) })
			words += fmt.Sprintf(" on average, and %s at %s", quantity("stall_s", worst.Metrics["stall_s"].Mean), placeOf(s, worst))
		}
		if names[k] != result.DefaultVariant {
			words = names[k] + ": " + words
		}
		f.Lines = append(f.Lines, line{"plain", words})
	}
	if f.Lines == nil {
		return nil
	}
	return []finding{f}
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
			if !symmetric(e.Interval) {
				words = quantities(name, "%s +%s", e.Mean, *e.High-e.Mean) + ", −" + quantity(name, e.Mean-*e.Low)
			}
			if limit, ok := upperLimit(e.Interval); ok {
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

// fronts names the variants on the Pareto front of the ranked metrics, in each named case.
func fronts(s *result.Summary) []finding {
	if len(s.Rank) < 2 || len(s.Variants()) < 2 {
		return nil
	}
	f := finding{Title: "The Pareto front of " + text.List(s.Rank, "and") + ", by their means"}
	for _, c := range judge.Cases(s) {
		words := strings.Join(c.Front(s.Rank), "; ")
		if c.Label != "" {
			words = "At " + c.Label + ": " + words
		}
		f.Lines = append(f.Lines, line{"plain", words})
	}
	return []finding{f}
}
