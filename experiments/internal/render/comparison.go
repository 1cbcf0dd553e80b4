package render

import (
	"fmt"
	"math"

	"dashemu/experiments/internal/check"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Comparison writes the metrics that moved, and the verdict.
func (p *Page) Comparison(c *result.Comparison) {
	method := "The seeds differ, so the runs are compared as independent samples"
	if c.Paired {
		method = "The seeds match, so the runs are compared in pairs"
	}
	p.Line(fmt.Sprintf("%s. A change counts if it is beyond %s, with a %s chance of any false alarm.", method, text.Percent(c.Tolerance), text.Percent(1-c.Confidence)))
	t := Table{Labels: 3, Head: []string{"point", "metric", "trend", "before", "after", "change", ""}}
	for _, change := range c.Changes {
		if change.Trend == result.Same {
			continue
		}
		point, share := change.Point, ""
		if change.Group != "" {
			point += ", group " + change.Group
		}
		if change.Before != 0 {
			share = Signed(text.Percent(change.Difference.Mean / math.Abs(change.Before)))
		}
		col := newColumn(change.Metric, max(math.Abs(change.Before), math.Abs(change.After)))
		t.Rows = append(t.Rows, []string{
			point, change.Metric, string(change.Trend), col.number(change.Before) + col.suffix, col.number(change.After) + col.suffix,
			col.cells([]*result.Interval{&change.Difference}, true)[0], share,
		})
	}
	if len(t.Rows) > 0 {
		p.Table(t)
	}
	p.Gap()
	for _, mismatch := range c.Mismatches {
		p.Item("FAIL", mismatch)
	}
	checks := check.AsChecks(c)
	if worse := len(checks) - len(c.Mismatches); c.Passed {
		p.Item("pass", checks[0].Text+": "+checks[0].Detail)
	} else if worse > 0 {
		p.Item("FAIL", fmt.Sprintf("%d of %s are worse, or unclear for lack of runs", worse, text.Count(len(c.Changes), "comparison")))
	}
}

// Signed puts a plus before a number that has no minus.
func Signed(number string) string {
	if number[0] == '-' {
		return number
	}
	return "+" + number
}
