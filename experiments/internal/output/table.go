// Package output writes results for people and for other programs: as tables, CSV, JUnit and LaTeX,
// as figures, and as one page that works offline.
package output

import (
	"regexp"
	"strings"

	"github.com/rivo/uniseg"

	"dashemu/internal/text"
)

// A Table is cells of plain text. Its first Labels columns name the rows, and
// the rest hold numbers.
type Table struct {
	Title  string
	Labels int
	Head   []string
	Rows   [][]string
	// Shares, if set, are the columns' shares of a page's width, within which LaTeX wraps their text.
	Shares []float64
}

// A Page is where tables and lines are written, as text, Markdown or LaTeX.
type Page struct {
	strings.Builder
	Markdown bool
	LaTeX    bool // in which all but the tables are comments
	Width    int  // past which a table of text is split; 0 for no limit

	caveats []string // which LaTeX adds to each caption
}

// Heading starts the page.
func (p *Page) Heading(title string) {
	if p.Markdown {
		p.WriteString("## ")
	}
	p.Line(title)
}

// Line writes a line that follows the last.
func (p *Page) Line(line string) {
	p.beginLine()
	p.WriteString(p.escape(line) + "\n")
}

// beginLine makes a line of LaTeX a comment, unless it has been begun.
func (p *Page) beginLine() {
	if p.LaTeX && (p.Len() == 0 || strings.HasSuffix(p.String(), "\n")) {
		p.WriteString("% ")
	}
}

// Gap leaves a blank line.
func (p *Page) Gap() {
	if p.Len() > 0 {
		p.WriteString("\n")
	}
}

// Item writes an entry of a list, with a mark before it and details below.
func (p *Page) Item(mark, line string, details ...string) {
	p.beginLine()
	if p.Markdown {
		p.WriteString("- **" + mark + "** ")
	} else {
		p.WriteString(mark + "  ")
	}
	p.Line(line)
	for _, detail := range details {
		p.beginLine()
		if p.Markdown {
			p.WriteString("  - ")
		} else {
			p.WriteString(strings.Repeat(" ", len(mark)+2))
		}
		p.Line(detail)
	}
}

// Detail writes a line that belongs to the last one.
func (p *Page) Detail(line string) {
	p.beginLine()
	if p.Markdown {
		p.WriteString("- ")
	} else {
		p.WriteString("  ")
	}
	p.Line(line)
}

// Underscores inside a word, as in stall_s, mean nothing to Markdown.
var markup = regexp.MustCompile("[\\\\`*\\[\\]|~$!]|\\b_+|_+\\b|^[#>=]|^[-+] ")

func (p *Page) escape(s string) string {
	s = text.OneLine(s)
	if !p.Markdown || s == "~" {
		return s
	}
	s = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(s)
	return markup.ReplaceAllStringFunc(s, func(m string) string {
		if m[0] == '_' {
			return strings.Repeat(`\_`, len(m))
		}
		return `\` + m
	})
}

// Table writes a table after a gap.
func (p *Page) Table(t Table) {
	p.Gap()
	if p.LaTeX {
		p.latexTable(t)
		return
	}
	if t.Title != "" {
		p.Line(t.Title)
		if p.Markdown {
			p.Gap()
		}
	}
	rows := make([][]string, 1+len(t.Rows))
	widths := make([]int, len(t.Head))
	for r, row := range append([][]string{t.Head}, t.Rows...) {
		for c, cell := range row {
			rows[r] = append(rows[r], p.escape(cell))
			widths[c] = max(widths[c], uniseg.StringWidth(rows[r][c]))
		}
	}
	if p.Markdown {
		p.markdownTable(rows, t.Labels)
		return
	}
	for first := t.Labels; ; p.Gap() {
		end := p.fitting(widths, t.Labels, first)
		for _, row := range rows {
			var line string
			for c, cell := range row {
				pad := strings.Repeat(" ", widths[c]-uniseg.StringWidth(cell))
				if c < t.Labels {
					line += cell + pad + "  "
				} else if c >= first && c < end {
					line += pad + cell + "  "
				}
			}
			p.WriteString(strings.TrimRight(line, " ") + "\n")
		}
		first = end
		if first >= len(widths) {
			return
		}
	}
}

// fitting returns where the columns that fit beside the labels end.
func (p *Page) fitting(widths []int, labels, first int) int {
	used := -2
	for _, width := range widths[:labels] {
		used += width + 2
	}
	for end := first; end < len(widths); end++ {
		used += widths[end] + 2
		if p.Width > 0 && used > p.Width && end > first {
			return end
		}
	}
	return len(widths)
}

func (p *Page) markdownTable(rows [][]string, labels int) {
	for r, row := range rows {
		p.WriteString("| " + strings.Join(row, " | ") + " |\n")
		if r == 0 {
			p.WriteString(strings.Repeat("|---", labels) + strings.Repeat("|--:", len(row)-labels) + "|\n")
		}
	}
}
