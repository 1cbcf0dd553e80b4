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

// Comparison writes the metrics that moved, and the verdict.
func (p *Page) Comparison(c *result.Comparison) {
	if p.Markdown {
		p.Gate("", c, nil, c.Warnings)
		return
	}
	p.Line(comparisonMethod(c))
	findings := judge.Findings(c)
	if len(findings) > 0 {
		p.Table(changeTable(findings))
	}
	p.Gap()
	for _, mismatch := range c.Mismatches {
		p.Item("FAIL", mismatch)
	}
	p.verdict(c)
	p.warnings(c.Warnings)
}

func comparisonMethod(c *result.Comparison) string {
	method := "The seeds differ, so the runs are compared as independent samples"
	if c.Paired {
		method = "The seeds match, so the runs are compared in pairs"
	}
	return fmt.Sprintf("%s. A change counts if it is beyond %s, with a %s chance of any false alarm.",
		method, judge.Tolerances(c), text.Percent(1-c.Confidence))
}

// Gate writes a comparison as one table for a pull request, and under it any of the experiment's own checks that fail.
func (p *Page) Gate(name string, c *result.Comparison, checks []result.Check, warnings []string) {
	failed := slices.DeleteFunc(slices.Clone(checks), func(c result.Check) bool { return c.Passed })
	title := "passes"
	if !c.Passed || len(failed) > 0 {
		title = "FAILS"
	}
	p.Heading(cmp.Or(name, "The result") + " " + title + " against the baseline")
	rows, others := gateRows(c)
	if len(rows) > 0 {
		p.Table(verdictLast(changeTable(rows)))
	}
	p.Gap()
	if others != "" {
		p.Line(others)
	}
	p.Line(comparisonMethod(c) + " Intervals are at " + text.Percent(c.Confidence) + ".")
	p.Gap()
	for _, mismatch := range c.Mismatches {
		p.Item("FAIL", mismatch)
	}
	p.verdict(c)
	for _, check := range failed {
		p.Item("FAIL", check.Text, check.Detail)
	}
	if passed := len(checks) - len(failed); passed > 0 {
		p.Item("pass", fmt.Sprintf("%d of the experiment's %s", passed, text.Count(len(checks), "check")))
	}
	p.warnings(warnings)
}

// gateRows lists the changes, with failures first and the main metrics before the rest. Of too many for a glance,
// it keeps those that moved and then those with a margin, and says in a sentence what it left out.
func gateRows(c *result.Comparison) (rows []judge.Finding, others string) {
	const few, most = 40, 150
	const failing, moved, watched, rest = 0, 1, 2, 3
	rank := func(f judge.Finding) int {
		switch {
		case f.Trend == result.Worse || f.Trend == result.Unclear:
			return failing
		case f.Trend == result.Better || f.Note != "":
			return moved
		case f.Margin != nil && f.Group == "" && (f.Before != 0 || f.After != 0):
			return watched
		}
		return rest
	}
	for i := range c.Changes {
		rows = append(rows, judge.Finding{Change: &c.Changes[i]})
	}
	slices.SortStableFunc(rows, func(a, b judge.Finding) int {
		return cmp.Or(rank(a)-rank(b), metrics.Prominence(a.Metric)-metrics.Prominence(b.Metric))
	})
	if len(rows) <= few {
		return rows, ""
	}
	kept := 0
	for kept < min(len(rows), most) && (rank(rows[kept]) <= moved || rank(rows[kept]) == watched && kept < few) {
		kept++
	}
	switch left := rows[kept:]; {
	case len(left) == 0:
	case rank(left[0]) == failing:
		others = fmt.Sprintf("%d more comparisons are not shown, and some of them fail too.", len(left))
	default:
		others = fmt.Sprintf("The other %d comparisons pass.", len(left))
	}
	return rows[:kept], others
}

func (p *Page) verdict(c *result.Comparison) {
	checks := judge.AsChecks(c)
	if c.Passed {
		p.Item("pass", checks[0].Text+": "+checks[0].Detail)
		return
	}
	worse := 0
	for _, each := range checks {
		switch each.Verdict {
		case result.Broken:
			worse++
		case result.Undecided:
			p.Item("FAIL", each.Text, each.Detail)
		}
	}
	if worse > 0 {
		p.Item("FAIL", "worse in "+text.Count(worse, "row")+" of the table")
	}
}

// verdictLast rearranges a changeTable to be read from left to right.
func verdictLast(t Table) Table {
	trend := t.Labels - 1
	out := Table{Labels: trend, Head: append(t.Head[:trend:trend], "baseline", "new", "change", "verdict")}
	for _, row := range t.Rows {
		verdict, change := row[trend], row[trend+3]
		if verdict == string(result.Worse) || verdict == string(result.Unclear) {
			verdict = "FAIL: " + verdict
		}
		if share := row[trend+4]; share != "" {
			change += " (" + share + ")"
		}
		out.Rows = append(out.Rows, append(row[:trend:trend], row[trend+1], row[trend+2], change, verdict))
	}
	return out
}

func changeTable(findings []judge.Finding) Table {
	t := Table{Labels: 3, Head: []string{"point", "metric", "trend", "before", "after", "change", ""}}
	named := false
	for _, f := range findings {
		var place []string
		if f.Point != result.DefaultVariant {
			place = append(place, f.Point)
		}
		if f.Group != "" {
			place = append(place, "group "+f.Group)
		}
		named = named || len(place) > 0
		share := ""
		if f.Before != 0 {
			share = withSign(text.Percent(f.Difference.Mean / math.Abs(f.Before)))
		}
		trend := string(f.Trend)
		if f.Trend == result.Same && f.Note != "" { // the mean has moved, so that word would mislead
			trend = "not significant"
		}
		col := newColumn(f.Metric, max(math.Abs(f.Before), math.Abs(f.After)))
		t.Rows = append(t.Rows, []string{
			strings.Join(place, ", "), f.Metric, trend, col.number(f.Before) + col.suffix,
			col.number(f.After) + col.suffix, col.cells([]*result.Interval{&f.Difference}, true)[0], share,
		})
	}
	if !named {
		t.Labels--
		t.Head = t.Head[1:]
		for i := range t.Rows {
			t.Rows[i] = slices.Delete(t.Rows[i], 0, 1)
		}
	}
	return t
}

// withSign puts a plus before a number that has no minus.
func withSign(number string) string {
	if number[0] == '-' {
		return number
	}
	return "+" + number
}
