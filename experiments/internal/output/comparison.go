package output

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Comparison writes the metrics that moved, and the verdict.
func (p *Page) Comparison(c *result.Comparison) {
	method := "The seeds differ, so the runs are compared as independent samples"
	if c.Paired {
		method = "The seeds match, so the runs are compared in pairs"
	}
	p.Line(fmt.Sprintf("%s. A change counts if it is beyond %s, with a %s chance of any false alarm.",
		method, judge.Tolerances(c), text.Percent(1-c.Confidence)))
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
			share = Signed(text.Percent(f.Difference.Mean / math.Abs(f.Before)))
		}
		col := newColumn(f.Metric, max(math.Abs(f.Before), math.Abs(f.After)))
		t.Rows = append(t.Rows, []string{
			strings.Join(place, ", "), f.Metric, string(f.Trend), col.number(f.Before) + col.suffix,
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

// Signed puts a plus before a number that has no minus.
func Signed(number string) string {
	if number[0] == '-' {
		return number
	}
	return "+" + number
}
