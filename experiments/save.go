package experiments

import (
	"context"
	"io"
	"slices"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// saver writes a folder of results. A nil one writes nothing.
type saver struct {
	folder    *run.Folder
	rows      *run.Rows
	toml      []byte
	focus     []int
	details   output.Details
	committed bool
}

// newSaver starts a result in dir, which may also hold the paths in allowed.
// The experiment's inputs are in the folder home.
func newSaver(source run.Source, home, dir string, allowed ...string) (*saver, error) {
	folder, err := run.Replace(dir, allowed...)
	if err != nil {
		return nil, &InputError{err}
	}
	folder.Provenance.Version, folder.Provenance.Inputs = source.Version, source.Inputs
	e := source.Experiment
	s := &saver{
		folder:  folder,
		toml:    e.File(dir, home),
		focus:   output.Focus(len(e.Points), len(e.Variants)),
		details: output.Details{Format: result.Format},
	}
	for _, point := range s.focus {
		s.details.Points = append(s.details.Points, output.Detail{Point: point})
	}
	if s.rows, err = run.NewRows(folder, e, source.Segments); err != nil {
		folder.Discard()
		return nil, err
	}
	return s, nil
}

func (s *saver) add(o *run.Outcome) error {
	if s == nil {
		return nil
	}
	if i := slices.Index(s.focus, o.Point); o.Run == 0 && i >= 0 {
		s.details.Points[i].Timeline, s.details.Points[i].Cells = o.Timeline, o.Cells
	}
	if err := s.addRequests(o); err != nil {
		return err
	}
	return s.rows.Add(o)
}

func (s *saver) save(ctx context.Context, found *result.Summary, collector *judge.Collector) error {
	if s == nil {
		return nil
	}
	for i, point := range s.focus {
		s.details.Points[i].Distribute(func(metric int) []float64 { return collector.Sessions(point, metric) })
	}
	err := commit(ctx, s.folder, []resultFile{
		{run.SummaryFile, func(w io.Writer) error { return text.WriteJSON(w, found) }},
		{run.DetailsFile, func(w io.Writer) error { return text.WriteJSON(w, s.details) }},
		{run.ExperimentFile, func(w io.Writer) error { _, err := w.Write(s.toml); return err }},
		{run.ReportFile, func(w io.Writer) error {
			return output.WritePage(w, found, output.Figures(found, &s.details), s.toml)
		}},
	})
	s.committed = err == nil
	return err
}

type resultFile struct {
	name  string
	write func(io.Writer) error
}

func commit(ctx context.Context, folder *run.Folder, outputs []resultFile) error {
	for _, o := range outputs {
		if err := folder.Write(o.name, o.write); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return folder.Commit()
}
