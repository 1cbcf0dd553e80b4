package output

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"regexp"
	"slices"
	"strings"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

var (
	//go:embed pages/*.html
	pages embed.FS
	//go:embed pages/style.css
	pageStyle string
	//go:embed pages/page.js
	pageScript string
)

// writeHTML writes one of the pages. Each is one file that asks for nothing else, and runs no script but its own.
func writeHTML(w io.Writer, page string, data any) error {
	script := strings.ReplaceAll(pageScript, "\r\n", "\n") // as a browser reads it
	hash := sha256.Sum256([]byte(script))
	templates := template.New(page).Funcs(template.FuncMap{
		"style":      func() template.CSS { return template.CSS(pageStyle) },
		"script":     func() template.JS { return template.JS(script) },
		"scriptHash": func() string { return "sha256-" + base64.StdEncoding.EncodeToString(hash[:]) },
		"svg":        inlineSVG,
		"wide":       func(f *Figure) bool { return f.width > columnWidth },
		"folded":     func(f *Figure) bool { return f.folded },
		"nameColumn": nameColumn,
		"counts":     verdictCounts,
		"evidence":   evidenceFor,
		"class":      func(o result.Outcome) string { class, _, _ := strings.Cut(string(o), " "); return class },
	})
	return template.Must(templates.ParseFS(pages, "pages/parts.html", "pages/"+page)).Execute(w, data)
}

func inlineSVG(f *Figure) (template.HTML, error) {
	var svg strings.Builder
	if err := f.Write(&svg, "svg"); err != nil {
		return "", fmt.Errorf("%s: %w", f.Name, err)
	}
	// The plotting library has escaped every name in the drawing.
	_, body, _ := strings.Cut(svg.String(), "<svg")
	return template.HTML("<svg" + body), nil
}

// nameColumn is the one that stays in sight as a table scrolls.
func nameColumn(t Table) int {
	if i := slices.Index(t.Head[:t.Labels], "variant"); i >= 0 {
		return i
	}
	return t.Labels - 1
}

type report struct {
	*result.Summary
	Answer                  []string
	Method                  string
	FirstChecks, MoreChecks []result.Check
	Findings                []finding
	MoreFindings            []finding // which would bury the rest
	Sections                []section
	Places                  []place
	Tables                  []Table
	Everything              Table
	Experiment              string
}

type section struct {
	Title   string
	Figures []*Figure
}

// A place is the variants at one value of each swept key.
type place struct {
	Name     string
	Open     bool
	Sections []section
	Stalled  Table
}

// WritePage writes the report. experiment is the resolved experiment file.
func WritePage(w io.Writer, s *result.Summary, details *Details, figures []*Figure, experiment []byte) error {
	const mostFindings, mostChecks, mostAnswers = 4, 6, 4
	r := report{Summary: s, Answer: answer(s), Method: methodOf(s), Findings: findings(s), Experiment: string(experiment)}
	if len(r.Findings) > mostFindings {
		r.Findings, r.MoreFindings = r.Findings[:1], r.Findings[1:]
	}
	r.Findings = slices.Concat(fronts(s), r.Findings, whatToFix(s))
	if len(r.Answer) > mostAnswers {
		elsewhere := finding{Title: "The best variant at the other points"}
		for _, sentence := range r.Answer[mostAnswers:] {
			elsewhere.Lines = append(elsewhere.Lines, line{"plain", sentence})
		}
		r.Answer, r.Findings = r.Answer[:mostAnswers], slices.Insert(r.Findings, 0, elsewhere)
	}
	failed := slices.DeleteFunc(slices.Clone(s.Checks), func(c result.Check) bool { return c.Passed })
	passed := slices.DeleteFunc(slices.Clone(s.Checks), func(c result.Check) bool { return !c.Passed })
	shown := min(len(passed), max(0, mostChecks-len(failed)))
	r.FirstChecks, r.MoreChecks = slices.Concat(failed, passed[:shown]), passed[shown:]

	r.Sections = sections(figures, 0)
	names, groups := details.byPlace(s)
	for i, group := range groups {
		if p := (place{names[i], i == firstShown(groups), sections(figures, i+1), longestStalled(s, group)}); p.Sections != nil || p.Stalled.Rows != nil {
			r.Places = append(r.Places, p)
		}
	}

	tables := []Table{meansTable(s, s.Show), differences(s, s.Show, markOnly), tailsTable(s, s.Show)}
	tables[0].Title = "Means"
	if parts := bottleneckMetrics(s); len(parts) > 1 && whatToFix(s) != nil {
		tables = append(tables, meansTable(s, slices.Insert(parts, 0, "stall_s")))
		tables[len(tables)-1].Title = "Stall time by bottleneck"
	}
	tables = slices.DeleteFunc(tables, func(t Table) bool { return len(t.Rows) == 0 || len(t.Head) == t.Labels })
	r.Tables, r.Everything = append(rankings(s, markOnly), tables...), meansTable(s, Measured(s))
	return writeHTML(w, "report.html", r)
}

// sections groups the figures of one place by their subject.
func sections(figures []*Figure, place int) (list []section) {
	for _, f := range figures {
		if f.place != place {
			continue
		}
		if len(list) == 0 || list[len(list)-1].Title != f.section {
			list = append(list, section{Title: f.section})
		}
		list[len(list)-1].Figures = append(list[len(list)-1].Figures, f)
	}
	return list
}

// longestStalled gives the command that explains each variant's worst session.
func longestStalled(s *result.Summary, details []Detail) Table {
	t := Table{Title: "The session that stalled longest, and the command to run in this folder", Labels: 3, Head: []string{"variant", "stalled", "command"}}
	for _, d := range details {
		p := &s.Points[d.Point]
		if _, isLive := p.Metrics["latency_s"]; d.Stalled == nil || isLive {
			continue
		}
		command := fmt.Sprintf("emu explain . --run %d --client %d", d.Stalled.Run, d.Stalled.Client)
		if len(s.Variants()) > 1 {
			command += " --variant " + shellWord(p.Variant)
		}
		for _, key := range s.Sweep {
			command += " --set " + shellWord(fmt.Sprint(key, "=", p.Params[key]))
		}
		t.Rows = append(t.Rows, []string{p.Variant, quantity("stall_s", d.Stalled.Seconds), command})
	}
	return t
}

var plainWord = regexp.MustCompile(`^[\w.=/+-]+$`)

func shellWord(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

// Measured lists the metrics that some point has.
func Measured(s *result.Summary) []string {
	return slices.DeleteFunc(metrics.Names(), func(name string) bool { return !judge.Has(s, name) })
}
