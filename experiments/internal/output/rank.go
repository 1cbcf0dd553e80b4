package output

import (
	"fmt"
	"slices"
	"strings"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// rankings orders the variants by each metric of the summary's Rank. Each named case
// of the sweep has one table for all metrics. Other swept keys are averaged over.
func rankings(s *result.Summary, ties ties) (tables []Table) {
	for _, c := range judge.Cases(s) {
		if c.Label != "" && len(s.Rank) > 1 {
			tables = append(tables, standings(s, c))
			continue
		}
		for _, name := range s.Rank {
			tables = append(tables, ranking(s, c, name, ties))
		}
	}
	return tables
}

func ranking(s *result.Summary, c judge.Case, name string, ties ties) Table {
	t := Table{
		Title: "Ranked by " + name + c.At() + " (~ is not significant)", Labels: 2, Head: []string{"rank", "variant"},
	}
	places := c.Order(name)
	means := make([]*result.Interval, len(places))
	toBest, toAbove := make([]*result.Interval, len(places)), make([]*result.Interval, len(places))
	entries := make([]judge.Entry, len(places))
	for i, p := range places {
		t.Rows = append(t.Rows, []string{fmt.Sprint(p.Rank), p.Variant})
		entries[i] = p.Entry
		means[i] = p.Interval(name, s.Confidence)
		if i > 0 {
			toBest[i] = p.Gap(places[0].Entry, name, s.Confidence)
			toAbove[i] = p.Gap(places[i-1].Entry, name, s.Confidence)
		}
	}
	t.add(name, columnFor(name, means).cells(means, false))
	gaps := columnFor(name, slices.Concat(toBest, toAbove))
	t.add("from the best", gaps.paired(toBest, ties))
	t.add("from the one above", gaps.paired(toAbove, ties))
	if len(s.Rank) > 1 {
		t.add("Pareto", frontCells(c.Front(s.Rank), entries))
	}
	t.addLosses(c, []string{name}, entries)
	return t
}

// addLosses adds a column of the sessions that were lost, if those decided a rank by any of some metrics.
func (t *Table) addLosses(c judge.Case, names []string, entries []judge.Entry) {
	lost, decided := map[string]float64{}, false
	for _, name := range names {
		for _, p := range c.Order(name) {
			lost[p.Variant] = max(lost[p.Variant], p.Lost)
			decided = decided || p.Tier > 0
		}
	}
	if !decided {
		return
	}
	cells := make([]string, len(entries))
	for i, e := range entries {
		if share, ranked := lost[e.Variant]; ranked {
			cells[i] = text.Percent(share)
		}
	}
	t.Title += ", with those that lose more sessions last"
	t.add("sessions lost", cells)
}

// standings is one case's table of all ranked metrics, in the order of the first.
func standings(s *result.Summary, c judge.Case) Table {
	t := Table{
		Title:  "Ranked" + c.At() + " (~ is not significantly behind the best)",
		Labels: 1, Head: []string{"variant"},
	}
	entries := inOrder(c, s.Rank[0])
	for _, e := range entries {
		t.Rows = append(t.Rows, []string{e.Variant})
	}
	for _, name := range s.Rank {
		means := make([]*result.Interval, len(entries))
		ranks := make([]string, len(entries))
		cells := rankCells(c.Order(name), name, s.Confidence)
		for i, e := range entries {
			means[i] = e.Interval(name, s.Confidence)
			ranks[i] = cells[e.Variant]
		}
		t.add(name, columnFor(name, means).cells(means, false))
		t.add("rank", ranks)
	}
	t.add("Pareto", frontCells(c.Front(s.Rank), entries))
	t.addLosses(c, s.Rank, entries)
	return t
}

// inOrder lists a case's entries by a metric, and then those that lack it.
func inOrder(c judge.Case, name string) []judge.Entry {
	var entries []judge.Entry
	for _, p := range c.Order(name) {
		entries = append(entries, p.Entry)
	}
	for _, e := range c.Entries {
		if judge.Mean(e.Runs(name)).N == 0 {
			entries = append(entries, e)
		}
	}
	return entries
}

func rankCells(places []judge.Place, name string, confidence float64) map[string]string {
	cells := map[string]string{}
	for _, p := range places {
		cells[p.Variant] = fmt.Sprint(p.Rank)
		if p.Rank > 1 && p.Tier == 0 && judge.HoldsZero(*p.Gap(places[0].Entry, name, confidence)) {
			cells[p.Variant] = fmt.Sprint(notSignificant, p.Rank)
		}
	}
	return cells
}

func frontCells(front []string, entries []judge.Entry) []string {
	cells := make([]string, len(entries))
	for i, e := range entries {
		if slices.Contains(front, e.Variant) {
			cells[i] = "front"
		}
	}
	return cells
}

func (c column) paired(gaps []*result.Interval, ties ties) []string {
	cells := c.cells(gaps, true)
	for i, gap := range gaps {
		if gap != nil && judge.HoldsZero(*gap) {
			cells[i] = ties.cell(cells[i])
		}
	}
	return cells
}

// standingsSayAll reports whether the rankings hold every mean that is to be shown.
func standingsSayAll(s *result.Summary, show []string) bool {
	groups := slices.ContainsFunc(s.Points, func(p result.Point) bool { return len(p.Groups) > 0 })
	onlyCases := len(s.Sweep) > 0 && len(judge.CaseKeys(s)) == len(s.Sweep)
	return onlyCases && !groups && len(s.Variants()) > 1 && len(s.Rank) > 1 && slices.Equal(show, s.Rank)
}

// tournament writes the rankings, and the differences in the first metric alone.
func (p *Page) tournament(s *result.Summary) {
	p.Gap()
	p.Line(methodOf(s))
	p.caveats = slices.Insert(p.caveats, 0, methodOf(s))
	p.Line("On the Pareto front, no other variant is better in one metric and as good in the rest")
	for _, t := range rankings(s, p.ties()) {
		p.Table(t)
	}
	p.Table(differencesByCase(s, s.Rank[0], p.ties()))
}

func differencesByCase(s *result.Summary, name string, ties ties) Table {
	t := Table{
		Title:  "Difference in " + name + " from each variant's control, paired by run (~ is not significant)",
		Labels: 2, Head: []string{"variant", "versus"},
	}
	for i, c := range judge.Cases(s) {
		var gaps []*result.Interval
		for _, e := range c.Entries {
			point := e.Points[0]
			if point.Versus == "" {
				continue
			}
			if i == 0 {
				t.Rows = append(t.Rows, []string{e.Variant, point.Versus})
			}
			var gap *result.Interval
			if d, ok := point.Differences[name]; ok {
				gap = &d.Interval
			}
			gaps = append(gaps, gap)
		}
		values := make([]string, len(s.Sweep))
		for k, key := range s.Sweep {
			values[k] = fmt.Sprint(c.Entries[0].Points[0].Params[key])
		}
		t.add(strings.Join(values, ", "), columnFor(name, gaps).paired(gaps, ties))
	}
	return t
}

// namesControls reports whether some variant is compared with another than the first.
func namesControls(s *result.Summary) bool {
	return slices.ContainsFunc(s.Points, func(p result.Point) bool {
		return p.Versus != "" && p.Versus != s.Points[0].Variant
	})
}
