package output

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// searchMethod says in a line what a search asked, and how far its answers can be trusted.
func searchMethod(s *result.Search) string {
	trials := s.Points[0].Trials
	return fmt.Sprintf("The %s %s from %s to %s at which every check holds, with %s%% confidence, seed %d",
		s.Goal, s.Key, trials[0].Setting, trials[len(trials)-1].Setting, text.Number(100*s.Confidence), s.Seed)
}

// answersTable is the table of a search's answer at each point.
func answersTable(s *result.Search) Table {
	t := Table{Title: searchMethod(s), Head: slices.Clone(s.Sweep)}
	variants := slices.ContainsFunc(s.Points, func(p result.SearchPoint) bool {
		return p.Variant != result.DefaultVariant
	})
	if variants {
		t.Head = append(t.Head, "variant")
	}
	t.Labels = len(t.Head)
	t.Head = append(t.Head, "holds at", "undecided", "fails at", "runs")
	for i := range s.Points {
		p := &s.Points[i]
		row := pointLabels(s.Sweep, p.Params, p.Variant, variants)
		setting := func(value *float64, otherwise string) string {
			if trial := p.Trial(value); trial != nil {
				return trial.Setting
			}
			return otherwise
		}
		holds, undecided := setting(p.Value, "none"), "-"
		if !p.Monotonic {
			holds += " (not monotonic)"
		}
		if len(p.Undecided) == 2 {
			ends := []string{setting(&p.Undecided[0], ""), setting(&p.Undecided[1], "")}
			undecided = text.List(slices.Compact(ends), "to")
		}
		t.Rows = append(t.Rows, append(row, holds, undecided, setting(p.FailsAt, "-"), strconv.Itoa(p.Runs)))
	}
	return t
}

// trialsTable is the table of the values that a search tried at one point.
func trialsTable(s *result.Search, p *result.SearchPoint) Table {
	t := Table{Title: "The values tried", Labels: 2, Head: []string{s.Key, "verdict", "runs"}}
	if label := result.Label(p.Variant, p.Params, s.Sweep); label != result.DefaultVariant {
		t.Title += " for " + label
	}
	exact := !slices.ContainsFunc(p.Trials, hasSpread)
	if !exact {
		t.Title += ", with the intervals that decided them"
	}
	for _, trial := range p.Trials {
		verdict := string(trial.Verdict)
		if trial.Verdict == result.Broken {
			verdict = "fails"
		}
		t.Rows = append(t.Rows, []string{trial.Setting, verdict, strconv.Itoa(trial.Runs)})
	}
	for k, bound := range p.Bounds {
		intervals := make([]*result.Interval, len(p.Trials))
		for i := range p.Trials {
			intervals[i] = p.Trials[i].Checks[k].Interval
			if exact && intervals[i] != nil {
				intervals[i] = &result.Interval{Mean: intervals[i].Mean}
			}
		}
		c := columnFor(bound.Metric, intervals)
		if bound.Relative {
			c = column{Scale: metrics.Scale{Divisor: 1}, decimals: 3}
		}
		t.add(bound.Text, c.cells(intervals, false))
	}
	return t
}

func hasSpread(t result.Trial) bool {
	return slices.ContainsFunc(t.Checks, func(c result.Check) bool {
		return c.Interval != nil && c.Low != nil && *c.Low != *c.High
	})
}

// Search writes a search's answers and, if there is only one, the values that led to it.
func (p *Page) Search(s *result.Search) {
	p.Heading(s.Name)
	if len(s.Points) == 1 {
		p.Table(trialsTable(s, &s.Points[0]))
	}
	p.Table(answersTable(s))
	p.warnings(s.Warnings)
}

// WriteSearchPage writes the report of a search.
func WriteSearchPage(w io.Writer, s *result.Search, figures []*Figure, experiment []byte) error {
	var trials []Table
	for i := range s.Points {
		trials = append(trials, trialsTable(s, &s.Points[i]))
	}
	return writeHTML(w, "search.html", struct {
		*result.Search
		Answers    Table
		Figures    []*Figure
		Trials     []Table
		Experiment string
	}{s, answersTable(s), figures, trials, string(experiment)})
}
