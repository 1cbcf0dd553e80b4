package output

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// A row is a point, or a named group of its clients.
type row struct {
	labels []string
	*result.Point
	measures result.Measures
}

// pointLabels returns the cells that name a point: its swept values, and its variant if the table has that column.
func pointLabels(sweep []string, params result.Params, variant string, withVariant bool) []string {
	var labels []string
	for _, key := range sweep {
		labels = append(labels, fmt.Sprint(params[key]))
	}
	if withVariant {
		labels = append(labels, variant)
	}
	return labels
}

// rowsOf lists the rows, and the heads of the columns that name them.
func rowsOf(s *result.Summary) (head []string, rows []row) {
	variants := s.Points[0].Variant != result.DefaultVariant || len(s.Variants()) > 1
	groups := slices.ContainsFunc(s.Points, func(p result.Point) bool { return len(p.Groups) > 0 })
	head = slices.Clone(s.Sweep)
	if variants {
		head = append(head, "variant")
	}
	if groups {
		head = append(head, "group")
	}
	for i := range s.Points {
		p := &s.Points[i]
		labels := pointLabels(s.Sweep, p.Params, p.Variant, variants)
		if !groups {
			rows = append(rows, row{labels, p, p.Measures})
			continue
		}
		rows = append(rows, row{append(slices.Clone(labels), "(all)"), p, p.Measures})
		for _, name := range slices.Sorted(maps.Keys(p.Groups)) {
			rows = append(rows, row{append(slices.Clone(labels), name), p, p.Groups[name]})
		}
	}
	return head, rows
}

func newTable(title string, head []string, rows []row) Table {
	t := Table{Title: title, Labels: len(head), Head: slices.Clone(head)}
	for _, r := range rows {
		t.Rows = append(t.Rows, slices.Clone(r.labels))
	}
	return t
}

func (t *Table) add(head string, cells []string) {
	t.Head = append(t.Head, head)
	for i := range t.Rows {
		t.Rows[i] = append(t.Rows[i], cells[i])
	}
}

// meansTable is the table of the shown metrics.
func meansTable(s *result.Summary, show []string) Table {
	head, rows := rowsOf(s)
	t := newTable("", head, rows)
	for _, name := range show {
		intervals := make([]*result.Interval, len(rows))
		for i, r := range rows {
			if e, ok := r.measures.Metrics[name]; ok {
				intervals[i] = shownOf(s, e.Interval)
			}
		}
		t.add(name, columnFor(name, intervals).cells(intervals, false))
	}
	return t
}

// differences is the table of paired differences. It has no rows if there is
// only one variant.
func differences(s *result.Summary, show []string, ties ties) Table {
	head, rows := rowsOf(s)
	rows = slices.DeleteFunc(rows, func(r row) bool { return r.Versus == "" })
	from := s.Points[0].Variant
	if namesControls(s) {
		from = "each variant's control"
		head = append(head, "versus")
		for i, r := range rows {
			rows[i].labels = append(slices.Clone(r.labels), r.Versus)
		}
	}
	title := fmt.Sprintf("Difference from %s, paired by run (~ is not significant)", from)
	if s.Points[0].Runs == 1 {
		title = fmt.Sprintf("Difference from %s in the one run", from)
	}
	t := newTable(title, head, rows)
	for _, name := range show {
		intervals, unclear := make([]*result.Interval, len(rows)), make([]bool, len(rows))
		for i, r := range rows {
			d, ok := r.measures.Differences[name]
			unclear[i] = ok && !d.Significant && r.Runs > 1
			if ok && (!unclear[i] || ties == markAndEstimate) {
				intervals[i] = shownOf(s, d.Interval)
			}
		}
		cells := columnFor(name, intervals).cells(intervals, true)
		for i := range cells {
			if unclear[i] {
				cells[i] = ties.cell(cells[i])
			}
		}
		if slices.ContainsFunc(cells, func(cell string) bool { return cell != "-" }) {
			t.add(name, cells)
		}
	}
	return t
}

// tailsTable is the table of percentiles over sessions.
func tailsTable(s *result.Summary, show []string) Table {
	head, rows := rowsOf(s)
	t := newTable("Over all sessions: p5 / p50 / p95", head, rows)
	for _, name := range show {
		if !metrics.Named(name).HasTails() {
			continue
		}
		largest := 0.0
		for _, r := range rows {
			if e := r.measures.Metrics[name]; e.P95 != nil {
				largest = max(largest, *e.P95, -*e.P5)
			}
		}
		c, cells := newColumn(name, largest), slices.Repeat([]string{"-"}, len(rows))
		for i, r := range rows {
			if e := r.measures.Metrics[name]; e.P95 != nil {
				cells[i] = strings.Join([]string{c.number(*e.P5), c.number(*e.P50), c.number(*e.P95)}, " / ") + c.suffix
			}
		}
		t.add(name, cells)
	}
	return t
}

// methodOf says in a line how the numbers were made.
func methodOf(s *result.Summary) string {
	if s.Points[0].Runs == 1 {
		return fmt.Sprintf("One run with seed %d, so no intervals", s.Seed)
	}
	if isExact(s) {
		return "Nothing random reached the results, so no intervals"
	}
	return fmt.Sprintf("Mean ± %s%% confidence interval over %d runs, seed %d",
		text.Number(100*s.Confidence), s.Points[0].Runs, s.Seed)
}

// Summary writes a result's tables and checks.
func (p *Page) Summary(s *result.Summary, show []string, tails bool) {
	p.caveats = caveats(s.Warnings)
	p.Heading(s.Name)
	for line := range strings.Lines(strings.TrimSpace(s.Description)) {
		p.Line(strings.TrimSpace(line))
	}
	for _, note := range s.Notes {
		p.Line(note)
	}
	if standingsSayAll(s, show) {
		p.tournament(s)
	} else {
		p.meansAndDifferences(s, show)
	}
	if tails {
		p.Table(tailsTable(s, show))
	}
	p.Checks(s.Checks)
	p.warnings(s.Warnings)
}

func (p *Page) meansAndDifferences(s *result.Summary, show []string) {
	means := meansTable(s, show)
	means.Title = methodOf(s)
	p.Table(means)
	if t := differences(s, show, p.ties()); len(t.Rows) > 0 && len(t.Head) > t.Labels {
		p.Table(t)
	}
	for _, t := range rankings(s, p.ties()) {
		p.Table(t)
	}
}

// warnings writes them in the formats that travel without standard error.
func (p *Page) warnings(warnings []string) {
	if (p.Markdown || p.LaTeX) && len(warnings) > 0 {
		p.Gap()
		for _, warning := range warnings {
			p.Item("Warning:", warning)
		}
	}
}

// Checks writes checks. Where many pass, those are only counted.
func (p *Page) Checks(checks []result.Check) {
	const mostListed = 12
	if len(checks) == 0 {
		return
	}
	p.Gap()
	passed := 0
	for _, c := range checks {
		if !c.Passed {
			p.Item("FAIL", c.Text, c.Detail)
			continue
		}
		passed++
		if len(checks) <= mostListed || c.Interval == nil { // a baseline's pass says what it could have missed
			p.Item("pass", c.Text+": "+c.Detail)
		}
	}
	if len(checks) > mostListed && passed > 0 {
		p.Item("pass", fmt.Sprintf("%d of %d checks", passed, len(checks)))
	}
}

// isExact reports whether nothing random reached any point.
func isExact(s *result.Summary) bool {
	return !slices.ContainsFunc(s.Points, func(p result.Point) bool { return !p.Exact })
}

// shownOf drops the limits of an exact result's interval, which would pass for a precise estimate.
func shownOf(s *result.Summary, i result.Interval) *result.Interval {
	if isExact(s) {
		return &result.Interval{Mean: i.Mean}
	}
	return &i
}
