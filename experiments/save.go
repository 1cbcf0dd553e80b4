package experiments

import (
	"bytes"
	"context"
	"io"
	"os"
	"slices"

	"dashemu/experiments/internal/render"
	"dashemu/experiments/internal/report"
	"dashemu/experiments/internal/runner"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/store"
	"dashemu/experiments/internal/summary"
	"dashemu/experiments/result"
)

// saver writes the files that RunOptions ask for.
type saver struct {
	*Experiment
	options RunOptions
	folder  *store.Folder // nil without Out
	rows    *store.Rows
	focus   []int
	details report.Details
}

func (e *Experiment) newSaver(options RunOptions) (*saver, error) {
	s := &saver{Experiment: e, options: options, details: report.Details{Format: result.Format}}
	if err := checkJUnit(options.JUnit); err != nil {
		return nil, err
	}
	if options.Out == "" {
		if options.Segments {
			return nil, inputErrorf("saving segments needs a folder to save them in; add --out")
		}
		return s, nil
	}
	var err error
	if s.folder, err = store.Replace(options.Out, e.file, options.JUnit); err != nil {
		return nil, &InputError{err}
	}
	s.focus = report.Focus(len(e.loaded.Points), len(e.loaded.Variants))
	for _, point := range s.focus {
		s.details.Points = append(s.details.Points, report.Detail{Point: point})
	}
	for _, file := range e.loaded.Inputs.Files() {
		if err == nil {
			err = s.folder.Provenance.AddInput(spec.Relative(e.loaded.Inputs.Dir, file), file)
		}
	}
	if err == nil {
		s.rows, err = store.NewRows(s.folder, e.loaded, options.Segments)
	}
	if err != nil {
		s.discard()
	}
	return s, err
}

// checkJUnit refuses to replace a file that is not an earlier report, such as
// the experiment's own after a slip on the command line.
func checkJUnit(path string) error {
	info, err := os.Stat(path)
	if err != nil || !info.IsDir() && (!info.Mode().IsRegular() || info.Size() == 0) {
		return nil
	}
	if old, _ := os.ReadFile(path); !bytes.Contains(old, []byte("<testsuite")) {
		return inputErrorf("%s exists and is not a JUnit report; name another file", path)
	}
	return nil
}

func (s *saver) needsRecord(point, run int) bool {
	return s.options.Segments || run == 0 && slices.Contains(s.focus, point)
}

func (s *saver) add(o *runner.Outcome) error {
	if s.folder == nil {
		return nil
	}
	if i := slices.Index(s.focus, o.Point); o.Run == 0 && i >= 0 {
		s.details.Points[i].Observe(o.Record)
	}
	return s.rows.Add(o)
}

func (s *saver) save(ctx context.Context, found *result.Summary, collector *summary.Collector) error {
	if s.folder != nil {
		if err := s.saveFolder(ctx, found, collector); err != nil {
			return err
		}
	}
	if s.options.JUnit == "" {
		return nil
	}
	return saveJUnit(s.options.JUnit, found.Name, found.Checks)
}

func saveJUnit(path, name string, checks []result.Check) error {
	var xml bytes.Buffer
	if err := render.JUnit(&xml, name, checks); err != nil {
		return err
	}
	return store.WriteFile(path, xml.Bytes())
}

func (s *saver) saveFolder(ctx context.Context, found *result.Summary, collector *summary.Collector) error {
	for i, point := range s.focus {
		s.details.Points[i].Distribute(func(metric int) []float64 { return collector.Sessions(point, metric) })
	}
	resolved := s.loaded.Resolved(s.options.Out)
	if err := s.rows.Close(); err != nil {
		return err
	}
	return commit(ctx, s.folder, []output{
		{store.SummaryFile, func(w io.Writer) error { return render.JSON(w, found) }},
		{store.DetailsFile, func(w io.Writer) error { return render.JSON(w, s.details) }},
		{store.ExperimentFile, func(w io.Writer) error { _, err := w.Write(resolved); return err }},
		{store.ReportFile, func(w io.Writer) error {
			return report.WritePage(w, found, report.Figures(found, &s.details), resolved)
		}},
	})
}

type output struct {
	name  string
	write func(io.Writer) error
}

func commit(ctx context.Context, folder *store.Folder, outputs []output) error {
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

func (s *saver) discard() {
	if s.folder != nil {
		s.folder.Discard()
	}
}
