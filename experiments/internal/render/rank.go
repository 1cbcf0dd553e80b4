package render

import (
	"cmp"
	"fmt"
	"slices"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/stats"
	"dashemu/experiments/result"
)

// Rankings orders the variants by each metric of the summary's Rank, on average
// over any sweep.
func Rankings(s *result.Summary) (tables []Table) {
	type entry struct {
		variant string
		runs    []float64
		mean    stats.Estimate
	}
	for _, name := range s.Rank {
		var entries []entry
		for _, variant := range s.Variants() {
			var series [][]float64
			for i := range s.Points {
				if s.Points[i].Variant == variant {
					series = append(series, s.Points[i].Samples[name])
				}
			}
			runs := stats.Averages(series)
			if mean := stats.Mean(runs); mean.N > 0 {
				entries = append(entries, entry{variant, runs, mean})
			}
		}
		slices.SortStableFunc(entries, func(a, b entry) int {
			return int(metrics.Named(name).Better) * cmp.Compare(b.mean.Mean, a.mean.Mean)
		})
		t := Table{Title: "Ranked by " + name + " (~ is not significant)", Labels: 2, Head: []string{"rank", "variant"}}
		means := make([]*result.Interval, len(entries))
		toBest, toAbove := make([]*result.Interval, len(entries)), make([]*result.Interval, len(entries))
		gap := func(a, b entry) *result.Interval {
			return new(stats.Mean(stats.Differences(a.runs, b.runs)).Interval(s.Confidence))
		}
		for i, e := range entries {
			t.Rows = append(t.Rows, []string{fmt.Sprint(i + 1), e.variant})
			means[i] = new(e.mean.Interval(s.Confidence))
			if i > 0 {
				toBest[i], toAbove[i] = gap(e, entries[0]), gap(e, entries[i-1])
			}
		}
		t.add(name, columnFor(name, means).cells(means, false))
		gaps := columnFor(name, slices.Concat(toBest, toAbove))
		t.add("from the best", gaps.paired(toBest))
		t.add("from the one above", gaps.paired(toAbove))
		tables = append(tables, t)
	}
	return tables
}

func (c column) paired(gaps []*result.Interval) []string {
	cells := c.cells(gaps, true)
	for i, gap := range gaps {
		if gap != nil && stats.HoldsZero(*gap) {
			cells[i] = "~"
		}
	}
	return cells
}
