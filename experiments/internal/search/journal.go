package search

import (
	"fmt"
	"slices"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/run"
)

// A search always tries the same values in the same order, so its journal needs no
// values: it has a point for each variant, at each turn, at each point that is searched.

// Outline describes the search to its journal. The text ends with the question.
func (s *Search) Outline() *load.Outline {
	whole := s.experiment.Outline()
	o := *whole
	o.Text += fmt.Sprintf("\n# search = --%s %s=%s..%s --max-runs %d --resolution %v\n",
		s.goal(), s.Key, s.Low, s.High, s.MaxRuns, s.Resolution)
	o.Runs, o.MostRuns = s.batches[0], s.MaxRuns
	o.Checks, o.Points = nil, nil
	for _, point := range s.points {
		first := point - point%len(o.Variants)
		o.Points = append(o.Points, slices.Repeat(whole.Points[first:first+len(o.Variants)], s.scale.mostValues())...)
	}
	return &o
}

// A trialJournal is one trial's part of the journal.
type trialJournal struct {
	whole  run.Journal
	points []int // of the whole, for each of the trial's
}

func (s *Search) journalFor(point, turn int, e *load.Experiment) run.Journal {
	variants := s.experiment.Variants
	first := (slices.Index(s.points, point)*s.scale.mostValues() + turn) * len(variants)
	j := trialJournal{whole: s.Journal}
	for _, variant := range e.Variants {
		j.points = append(j.points, first+slices.Index(variants, variant))
	}
	return j
}

func (trialJournal) Takes(_, _ int) bool { return true }

func (j trialJournal) Find(point, run int) (*run.Outcome, error) {
	o, err := j.whole.Find(j.points[point], run)
	if o != nil {
		o.Point = point
	}
	return o, err
}

func (j trialJournal) Save(o *run.Outcome) error {
	saved := withOneSession(o)
	saved.Point = j.points[o.Point]
	return j.whole.Save(saved)
}
