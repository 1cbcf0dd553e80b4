package output

import (
	_ "embed"
	"html/template"
	"io"
	"slices"
	"strings"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

//go:embed page.html
var pageTemplate string

type page struct {
	*result.Summary
	Method       string
	Findings     []finding
	MoreFindings []finding // which would bury the rest
	Failed       []result.Check
	Tables       []Table
	Everything   Table
	Sections     []section
	Experiment   string
}

type section struct {
	Title   string
	Note    string
	Folded  bool // all but the first figure
	Figures []inlineFigure
}

func newSection(title string) section {
	if title == timelineSection {
		return section{Title: title, Note: timelineNote, Folded: true}
	}
	return section{Title: title}
}

type inlineFigure struct {
	Name, Caption string
	Wide          bool
	SVG           template.HTML
}

// WritePage writes the report. experiment is the resolved experiment file.
func WritePage(w io.Writer, s *result.Summary, figures []*Figure, experiment []byte) error {
	p := page{Summary: s, Method: Method(s), Findings: findings(s), Experiment: string(experiment)}
	if len(p.Findings) > 4 {
		p.Findings, p.MoreFindings = p.Findings[:1], p.Findings[1:]
	}
	p.Findings = append(fronts(s), p.Findings...)
	p.Failed = slices.DeleteFunc(slices.Clone(s.Checks), func(c result.Check) bool { return c.Passed })
	p.Tables = slices.DeleteFunc([]Table{Means(s, s.Show), Differences(s, s.Show), Tails(s, s.Show)},
		func(t Table) bool { return len(t.Rows) == 0 || len(t.Head) == t.Labels })
	p.Tables = append(Rankings(s), p.Tables...)
	p.Everything = Means(s, Measured(s))
	for _, f := range figures {
		var svg strings.Builder
		if err := f.Write(&svg, "svg"); err != nil {
			return err
		}
		if len(p.Sections) == 0 || p.Sections[len(p.Sections)-1].Title != f.section {
			p.Sections = append(p.Sections, newSection(f.section))
		}
		last := &p.Sections[len(p.Sections)-1]
		// The plotting library has escaped every name in the drawing.
		_, body, _ := strings.Cut(svg.String(), "<svg")
		drawing := template.HTML("<svg" + body)
		last.Figures = append(last.Figures, inlineFigure{f.Name, f.Caption, f.width > columnWidth, drawing})
	}
	return template.Must(template.New("page").Parse(pageTemplate)).Execute(w, p)
}

// Measured lists the metrics that some point has.
func Measured(s *result.Summary) []string {
	return slices.DeleteFunc(metrics.Names(), func(name string) bool { return !judge.Has(s, name) })
}
