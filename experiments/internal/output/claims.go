package output

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Reproduction writes each paper's verdicts in brief and, with details, every claim.
func (p *Page) Reproduction(r *result.Reproduction, details bool) {
	if len(r.Papers) == 0 { // a result of a release that did not sum papers up
		p.claims(r.Claims)
		return
	}
	var total result.Paper
	for _, paper := range r.Papers {
		p.Gap()
		p.Heading(paper.Name + " (" + paper.Title + ")")
		p.Detail(verdictCounts(paper))
		p.wrappedDetail(paper.Method)
		p.wrappedDetail(paper.Finding)
		p.warnings(paper.Warnings)
		if details {
			p.paperInDetail(paper, r.Claims)
		}
		total.Reproduced += paper.Reproduced
		total.TrendOnly += paper.TrendOnly
		total.Inconclusive += paper.Inconclusive
		total.NotReproduced += paper.NotReproduced
		total.Untested = append(total.Untested, paper.Untested...)
	}
	if len(r.Papers) > 1 {
		p.Gap()
		p.Line(verdictCounts(total))
	}
	if p.LaTeX {
		p.Table(verdictTable(r.Papers))
	}
}

func (p *Page) paperInDetail(paper result.Paper, all []result.Claim) {
	claims := slices.DeleteFunc(slices.Clone(all), func(c result.Claim) bool { return c.Paper != paper.Name })
	p.Gap()
	p.claims(claims)
	for _, u := range paper.Untested {
		p.Item(p.verdictMark("not tested"), u.Source+": "+u.Text, u.Reason)
	}
	if p.LaTeX {
		for _, t := range claimTables(paper, claims) {
			p.Table(t)
		}
	}
}

// wrappedDetail breaks a long detail between words.
func (p *Page) wrappedDetail(sentences string) {
	const widest = 120
	width := min(cmp.Or(p.Width, widest), widest) - len("  ")
	line := ""
	for _, word := range strings.Fields(sentences) {
		if !p.Markdown && line != "" && utf8.RuneCountInString(line+" "+word) > width {
			p.Detail(line)
			line = ""
		}
		line = strings.TrimSpace(line + " " + word)
	}
	if line != "" {
		p.Detail(line)
	}
}

func (p *Page) claims(claims []result.Claim) {
	for _, c := range claims {
		p.Item(p.verdictMark(c.Verdict), c.Source+": "+c.Text, evidenceFor(c)...)
	}
}

func (p *Page) verdictMark(verdict result.Outcome) string {
	if p.Markdown {
		return string(verdict)
	}
	return fmt.Sprintf("%-*s", len(result.NotReproduced), verdict)
}

// verdictCounts says how many of a paper's claims got each verdict.
func verdictCounts(paper result.Paper) string {
	counts := fmt.Sprintf("%d reproduced, %d trend only, %d not reproduced",
		paper.Reproduced, paper.TrendOnly, paper.NotReproduced)
	if paper.Inconclusive > 0 {
		counts += fmt.Sprintf(", %d inconclusive", paper.Inconclusive)
	}
	if len(paper.Untested) > 0 {
		counts += fmt.Sprintf(", %d not tested", len(paper.Untested))
	}
	return counts
}

// evidenceFor returns a line for each measurement of a claim, with its reason, and for each control.
func evidenceFor(c result.Claim) []string {
	evidence := cmp.Or(c.Evidence, &result.Evidence{})
	measured := func(c result.Claim) string {
		return fmt.Sprintf("published %s; ours %s (%s)", published(c), ours(c), c.Measure)
	}
	var lines []string
	reason := c.Reason
	for i, part := range evidence.Parts {
		lines = append(lines, fmt.Sprintf("part %d: %s: %s. %s", i+1, measured(part), part.Verdict, part.Reason))
		if rest, own := strings.CutPrefix(c.Reason, part.Reason); own && part.Measure == c.Measure {
			reason = strings.TrimPrefix(rest, ". ") // what the controls show
		}
	}
	if len(lines) == 0 {
		lines = append(lines, measured(c))
	}
	if reason != "" {
		lines = append(lines, reason)
	}
	for _, control := range evidence.Controls {
		line := fmt.Sprintf("with %s: %s, %s", control.Name, control.Claim.Verdict, ours(control.Claim))
		same := func(part result.Claim) bool { return part.Measure == control.Claim.Measure }
		if i := slices.IndexFunc(evidence.Parts, same); i >= 0 {
			line += fmt.Sprint(" in part ", i+1)
		}
		lines = append(lines, line)
	}
	return lines
}

func published(c result.Claim) string {
	number := func(v *float64) string {
		if c.Relative {
			return text.Number(*v*100) + "%"
		}
		return strconv.FormatFloat(*v, 'f', -1, 64)
	}
	switch {
	case c.Published != nil:
		return number(c.Published)
	case c.Max == nil:
		return "above " + number(c.Min)
	case c.Min == nil:
		return "below " + number(c.Max)
	case *c.Min == *c.Max:
		return number(c.Min)
	}
	return "from " + number(c.Min) + " to " + number(c.Max)
}

func ours(c result.Claim) string {
	number := func(v *float64) string {
		if c.Relative {
			return text.Fixed(*v*100, 1) + "%"
		}
		return text.Number(*v)
	}
	switch {
	case c.Mean == nil:
		return "none"
	case c.Low != nil && *c.Low == *c.High && !c.Relative:
		return strconv.FormatFloat(*c.Mean, 'g', 7, 64)
	case c.Low == nil || *c.Low == *c.High:
		return number(c.Mean)
	}
	return fmt.Sprintf("%s [%s, %s]", number(c.Mean), number(c.Low), number(c.High))
}

// verdictTable counts the verdicts on each paper.
func verdictTable(papers []result.Paper) Table {
	t := Table{Labels: 1, Head: []string{"paper", "reproduced", "trend only", "not reproduced", "inconclusive", "not tested"}}
	var methods []string
	for _, paper := range papers {
		t.Rows = append(t.Rows, []string{
			paper.Name, fmt.Sprint(paper.Reproduced), fmt.Sprint(paper.TrendOnly), fmt.Sprint(paper.NotReproduced),
			fmt.Sprint(paper.Inconclusive), fmt.Sprint(len(paper.Untested)),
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

// A Reproduction is all that is saved of one: its claims, and each paper's figures as data.
type Reproduction struct {
	*result.Reproduction
	Charts [][]*Chart `json:"charts"` // by paper
}

// Figures draws the papers' figures.
func (r *Reproduction) Figures() (figures []*Figure) {
	for i, charts := range r.Charts[:min(len(r.Charts), len(r.Papers))] {
		for _, c := range charts {
			f := c.figure()
			f.Name, f.section = r.Papers[i].Name+" "+c.Source, r.Papers[i].Name
			figures = append(figures, f)
		}
	}
	return withFileNames(figures)
}

// WritePapersPage writes the report on a reproduction: each paper's verdicts, and its figures redrawn.
func WritePapersPage(w io.Writer, r *Reproduction, figures []*Figure) error {
	type section struct {
		result.Paper
		Claims  []result.Claim
		Figures []*Figure
	}
	var sections []section
	for _, paper := range r.Papers {
		sections = append(sections, section{
			paper,
			slices.DeleteFunc(slices.Clone(r.Claims), func(c result.Claim) bool { return c.Paper != paper.Name }),
			slices.DeleteFunc(slices.Clone(figures), func(f *Figure) bool { return f.section != paper.Name }),
		})
	}
	return writeHTML(w, "papers.html", sections)
}
