package output

import (
	"fmt"
	"regexp"
	"strings"

	"dashemu/internal/text"
)

// Besides the ten special characters, this has those that the default font encoding
// prints as others, and those that \\ would read as its own argument at the start of a row.
// It ends with the symbols that the built-in experiments use and pdfLaTeX lacks.
var latexEscapes = strings.NewReplacer(
	`\`, `\textbackslash{}`, `{`, `\{`, `}`, `\}`, `$`, `\$`, `&`, `\&`, `#`, `\#`, `_`, `\_`, `%`, `\%`,
	`~`, `\textasciitilde{}`, `^`, `\textasciicircum{}`,
	`<`, `\textless{}`, `>`, `\textgreater{}`, `|`, `\textbar{}`, `"`, `\texttt{"}`, "`", `\textasciigrave{}`,
	`[`, `{[}`, `]`, `{]}`, `*`, `{*}`, `±`, `$\pm$`, `−`, `$-$`,
	`α`, `$\alpha$`, `β`, `$\beta$`, `δ`, `$\delta$`, `₀`, `$_0$`, `₁`, `$_1$`, `⁴`, `$^4$`,
)

var ligature = regexp.MustCompile(`--+|''+|,,+`)

// latexText makes a name print as it is written.
func latexText(s string) string {
	return ligature.ReplaceAllStringFunc(latexEscapes.Replace(text.OneLine(s)), func(run string) string {
		return strings.Join(strings.Split(run, ""), "{}")
	})
}

// estimateCell matches what column.cells writes: a mean, any spread, and any unit.
var estimateCell = regexp.MustCompile(`^([-+]?[\d.]+)(?: ±([\d.]+)| \+([\d.]+)/-([\d.]+)| <([\d.]+))? *( [kMGT]B)?$`)

// latexNumber sets a cell of numbers as mathematics, and any other as text.
func latexNumber(cell string) string {
	m := estimateCell.FindStringSubmatch(cell)
	switch {
	case strings.HasPrefix(cell, notSignificant):
		return latexNumber(strings.TrimPrefix(cell, notSignificant)) + `\rlap{$^\dagger$}`
	case cell == "-":
		return "--"
	case m == nil:
		return latexText(cell)
	}
	math := m[1]
	switch {
	case m[2] != "":
		math += ` \pm ` + m[2]
	case m[3] != "":
		math += `^{+` + m[3] + `}_{-` + m[4] + `}`
	case m[5] != "":
		math += `\ ({<}` + m[5] + `)`
	}
	return "$" + math + "$" + strings.Replace(m[6], " ", `\,`, 1)
}

// latexTable writes a table for the booktabs package.
func (p *Page) latexTable(t Table) {
	p.WriteString("\\begin{table}\n\\centering\n")
	if t.Title != "" {
		caption := latexText(sentences(append([]string{t.Title}, p.caveats...)...))
		caption = strings.Replace(caption, `(\textasciitilde{} is not`, `($\dagger$ is not`, 1)
		p.WriteString(`\caption{` + caption + "}\n")
	}
	columns := strings.Repeat("l", t.Labels) + strings.Repeat("r", len(t.Head)-t.Labels)
	if t.Shares != nil {
		columns = ""
		for _, share := range t.Shares {
			columns += fmt.Sprintf(`p{%g\linewidth}`, share)
		}
	}
	p.WriteString(`\begin{tabular}{` + columns + "}\n\\toprule\n")
	p.latexRow(t.Head, len(t.Head))
	p.WriteString("\\midrule\n")
	for _, row := range t.Rows {
		p.latexRow(row, t.Labels)
	}
	p.WriteString("\\bottomrule\n\\end{tabular}\n\\end{table}\n")
}

// latexRow writes a row whose first cells are text.
func (p *Page) latexRow(row []string, texts int) {
	cells := make([]string, len(row))
	for i, cell := range row {
		if i < texts {
			cells[i] = latexText(cell)
		} else {
			cells[i] = latexNumber(cell)
		}
	}
	// booktabs would read a parenthesis after a rule as an argument, as \\ would a bracket.
	if len(cells) > 0 && strings.HasPrefix(cells[0], "(") {
		cells[0] = "{}" + cells[0]
	}
	p.WriteString(strings.Join(cells, " & ") + " \\\\\n")
}

// caveats picks from a result's warnings those without which a caption would overstate the intervals.
func caveats(warnings []string) (picked []string) {
	for _, warning := range warnings {
		if strings.Contains(warning, "runs replay the same") || strings.Contains(warning, "runs gave the same values") {
			finding, _, _ := strings.Cut(warning, "; ") // the rest is advice
			picked = append(picked, "Note that "+finding)
		}
	}
	return picked
}
