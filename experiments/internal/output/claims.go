package output

import (
	"cmp"
	"fmt"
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
		p.Detail(VerdictCounts(paper))
		p.wrappedDetail(paper.Method)
		p.wrappedDetail(paper.Finding)
		p.warnings(paper.Warnings)
		if details {
			p.paperInDetail(paper, r.Claims)
		}
		total.Reproduced += paper.Reproduced
		total.TrendOnly += paper.TrendOnly
		total.NotReproduced += paper.NotReproduced
		total.Untested = append(total.Untested, paper.Untested...)
	}
	if len(r.Papers) > 1 {
		p.Gap()
		p.Line(VerdictCounts(total))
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
		p.Item(p.verdictMark(c.Verdict), c.Source+": "+c.Text, Evidence(c)...)
	}
}

func (p *Page) verdictMark(verdict result.Outcome) string {
	if p.Markdown {
		return string(verdict)
	}
	return fmt.Sprintf("%-*s", len(result.NotReproduced), verdict)
}

// VerdictCounts says how many of a paper's claims got each verdict.
func VerdictCounts(paper result.Paper) string {
	counts := fmt.Sprintf("%d reproduced, %d trend only, %d not reproduced",
		paper.Reproduced, paper.TrendOnly, paper.NotReproduced)
	if len(paper.Untested) > 0 {
		counts += fmt.Sprintf(", %d not tested", len(paper.Untested))
	}
	return counts
}

// Evidence returns a line for each measurement of a claim, with its reason, and for each control.
func Evidence(c result.Claim) []string {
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
