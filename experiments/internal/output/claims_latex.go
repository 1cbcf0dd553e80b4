package output

import (
	"fmt"
	"slices"
	"strings"

	"dashemu/experiments/result"
)

// verdictTable counts the verdicts on each paper.
func verdictTable(papers []result.Paper) Table {
	t := Table{Labels: 1, Head: []string{"paper", "reproduced", "trend only", "not reproduced", "not tested"}}
	var methods []string
	for _, paper := range papers {
		t.Rows = append(t.Rows, []string{
			paper.Name, fmt.Sprint(paper.Reproduced), fmt.Sprint(paper.TrendOnly), fmt.Sprint(paper.NotReproduced),
			fmt.Sprint(len(paper.Untested)),
		})
		if paper.Method != "" {
			methods = append(methods, paper.Name+": "+paper.Method)
		}
	}
	t.Title = sentences("Claims by verdict", strings.Join(methods, ". "))
	return t
}

// claimTables lists a paper's claims, in tables that each fit a page.
func claimTables(paper result.Paper, claims []result.Claim) (tables []Table) {
	const mostRows = 10
	for some := range slices.Chunk(claims, mostRows) {
		t := Table{
			Title:  sentences(paper.Title, paper.Method, "A claim with several parts shows its worst"),
			Labels: 4, Head: []string{"claim", "published", "ours", "verdict"}, Shares: []float64{0.37, 0.15, 0.18, 0.15},
		}
		for _, c := range some {
			t.Rows = append(t.Rows, []string{c.Source + ": " + c.Text, published(c), ours(c), string(c.Verdict)})
		}
		tables = append(tables, t)
	}
	return tables
}

// sentences joins those that are not empty.
func sentences(each ...string) string {
	return strings.Join(slices.DeleteFunc(each, func(s string) bool { return s == "" }), ". ")
}
