package output

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"strings"

	"dashemu/experiments/result"
)

//go:embed papers.html
var papersTemplate string

// A PaperSection is one paper's part of the report on a reproduction.
type PaperSection struct {
	result.Paper
	Claims []result.Claim
	Charts []*Chart
}

// WritePapers writes the report on a reproduction: each paper's verdicts, and its figures redrawn.
func WritePapers(w io.Writer, sections []PaperSection) error {
	page := template.New("papers").Funcs(template.FuncMap{
		"counts":   VerdictCounts,
		"evidence": Evidence,
		"class":    func(o result.Outcome) string { return strings.Fields(string(o))[0] },
		"draw":     drawInline,
	})
	return template.Must(page.Parse(papersTemplate)).Execute(w, sections)
}

func drawInline(c *Chart) (inlineFigure, error) {
	f := c.figure()
	var svg strings.Builder
	if err := f.Write(&svg, "svg"); err != nil {
		return inlineFigure{}, fmt.Errorf("%s: %w", f.Caption, err)
	}
	// The plotting library has escaped every name in the drawing.
	_, body, _ := strings.Cut(svg.String(), "<svg")
	return inlineFigure{Caption: f.Caption, SVG: template.HTML("<svg" + body)}, nil
}
