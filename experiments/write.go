package experiments

import (
	"fmt"
	"io"
	"slices"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Format is a way to write results.
type Format string

// The formats. Only a summary can be written as CSV.
const (
	Table    Format = "table"
	JSON     Format = "json"
	CSV      Format = "csv"
	Markdown Format = "markdown"
	// LaTeX has tables for the booktabs package, and the rest as comments.
	LaTeX Format = "latex"
)

// A Writer writes results in one format.
type Writer struct {
	To     io.Writer
	Format Format // Table if empty
	// Metrics are the columns of tables: by default a summary's own choice, or
	// with "all", every one.
	Metrics []string
	// Tails adds a table of percentiles over sessions.
	Tails bool
	// Width is the number of columns past which a table is split, or 0.
	Width int
	// Algorithms are listed beside the built-in ones.
	Algorithms Algorithms
}

// Check reports a metric that does not exist, as an *InputError.
func (w Writer) Check() error {
	for _, name := range w.Metrics {
		if name != "all" && metrics.Index(name) < 0 {
			return inputErrorf("unknown metric %q; %s", name, metrics.Suggest(name, metrics.Names()))
		}
	}
	return nil
}

// Summary writes the result of an experiment.
func (w Writer) Summary(s *result.Summary) error {
	if w.Format == CSV {
		return output.CSV(w.To, s)
	}
	show := w.Metrics
	if len(show) == 0 {
		show = s.Show
	} else if slices.Contains(show, "all") {
		show = output.Measured(s)
	}
	show = judge.WithLostViewers(show, s.Points)
	return w.write(s, func(p *output.Page) { p.Summary(s, show, w.Tails) })
}

// Gated writes the result of a run that had a baseline, given its comparison with that. In Markdown it is
// one table of the changes, for a pull request. In any other format it is the same as Summary.
func (w Writer) Gated(s *result.Summary, c *result.Comparison) error {
	if w.Format != Markdown {
		return w.Summary(s)
	}
	own := s.Checks[:max(0, len(s.Checks)-len(judge.AsChecks(c)))] // the baseline's come last
	return w.write(s, func(p *output.Page) { p.Gate(s.Name, c, own, s.Warnings) })
}

// Comparison writes what changed between two results.
func (w Writer) Comparison(c *result.Comparison) error {
	return w.write(c, func(p *output.Page) { p.Comparison(c) })
}

// Explanation writes why a session went as it did.
func (w Writer) Explanation(e *result.Explanation) error {
	return w.write(e, func(p *output.Page) { p.Explanation(e) })
}

// Inspection writes how a file is understood.
func (w Writer) Inspection(i *result.Inspection) error {
	return w.write(i, func(p *output.Page) { p.Inspection(i) })
}

// Plans writes what the planners decided.
func (w Writer) Plans(plans *result.Plans) error {
	return w.write(plans, func(p *output.Page) { p.Plans(plans) })
}

// Reproduction writes claims and their verdicts.
func (w Writer) Reproduction(r *result.Reproduction) error {
	return w.write(r, func(p *output.Page) { p.Reproduction(r, true) })
}

// ReproductionInBrief writes each paper's verdicts counted, and what holds. JSON is written whole.
func (w Writer) ReproductionInBrief(r *result.Reproduction) error {
	return w.write(r, func(p *output.Page) { p.Reproduction(r, false) })
}

func (w Writer) write(value any, fill func(*output.Page)) error {
	switch w.Format {
	case JSON:
		return text.WriteJSON(w.To, value)
	case Table, Markdown, LaTeX, "":
		page := output.Page{Markdown: w.Format == Markdown, LaTeX: w.Format == LaTeX, Width: w.Width}
		fill(&page)
		_, err := io.WriteString(w.To, page.String())
		return err
	}
	return fmt.Errorf("this cannot be written as %q", w.Format)
}
