package experiments

import (
	"context"
	"io"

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
	details   *output.Details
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
	return &saver{
		folder:  folder,
		rows:    run.NewRows(folder, e, source.Segments),
		toml:    e.File(dir, home),
		details: output.NewDetails(len(e.Points), len(e.Variants)),
	}, nil
}

func (s *saver) add(o *run.Outcome) error {
	if s == nil {
		return nil
	}
	s.details.Add(o)
	if err := s.addRequests(o); err != nil {
		return err
	}
	return s.rows.Add(o)
}

func (s *saver) save(ctx context.Context, found *result.Summary, collector *judge.Collector) error {
	if s == nil {
		return nil
	}
	s.details.Finish(found.Show, collector.Sessions)
	err := commit(ctx, s.folder, []resultFile{
		{run.SummaryFile, func(w io.Writer) error { return text.WriteJSON(w, found) }},
		{run.DetailsFile, func(w io.Writer) error { return text.WriteJSON(w, s.details) }},
		{run.ExperimentFile, func(w io.Writer) error { _, err := w.Write(s.toml); return err }},
		{run.ReportFile, func(w io.Writer) error {
			return output.WritePage(w, found, s.details, output.Figures(found, s.details), s.toml)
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
