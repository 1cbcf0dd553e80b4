package output

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"strings"

	"dashemu/experiments/result"
)

//go:embed search.html
var searchTemplate string

type searchPage struct {
	*result.Search
	Style      template.CSS
	Answers    Table
	Figures    []inlineFigure
	Trials     []Table
	Experiment string
}

// WriteSearchPage writes the report of a search, in the style of a run's.
func WriteSearchPage(w io.Writer, s *result.Search, figures []*Figure, experiment []byte) error {
	_, style, _ := strings.Cut(pageTemplate, "<style>")
	style, _, _ = strings.Cut(style, "</style>")
	p := searchPage{Search: s, Style: template.CSS(style), Answers: Answers(s), Experiment: string(experiment)}
	for i := range s.Points {
		p.Trials = append(p.Trials, Trials(s, &s.Points[i]))
	}
	for _, f := range figures {
		var svg strings.Builder
		if err := f.Write(&svg, "svg"); err != nil {
			return fmt.Errorf("%s: %w", f.Name, err)
		}
		// The plotting library has escaped every name in the drawing.
		_, body, _ := strings.Cut(svg.String(), "<svg")
		p.Figures = append(p.Figures, inlineFigure{Name: f.Name, Caption: f.Caption, SVG: template.HTML("<svg" + body)})
	}
	shared := template.Must(template.New("page").Parse(pageTemplate))
	return template.Must(shared.New("search").Parse(searchTemplate)).Execute(w, p)
}
