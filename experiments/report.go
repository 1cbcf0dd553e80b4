package experiments

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/internal/search"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// ReadSummary reads a saved summary.json, or the one in a folder of results.
// Any error is an *InputError.
func ReadSummary(path string) (*result.Summary, error) {
	s, err := run.ReadSummary(path)
	if err != nil {
		return nil, &InputError{err}
	}
	return s, nil
}

// A savedResult is what a folder holds: that of a run, a search or a reproduction.
type savedResult struct {
	summary      *result.Summary
	search       *result.Search
	reproduction *output.Reproduction
}

const reproductionFile = "reproduction.json"

func readSaved(dir string) (saved savedResult, err error) {
	holds := func(name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	}
	switch {
	case holds(searchFile):
		saved.search = &result.Search{}
		err = run.ReadJSON(filepath.Join(dir, searchFile), saved.search)
		if err == nil && (len(saved.search.Points) == 0 || len(saved.search.Points[0].Trials) == 0) {
			err = fmt.Errorf("%s is not a whole result: it has no trials", filepath.Join(dir, searchFile))
		}
	case holds(reproductionFile):
		saved.reproduction = &output.Reproduction{Reproduction: &result.Reproduction{}}
		err = run.ReadJSON(filepath.Join(dir, reproductionFile), saved.reproduction)
	case holds(run.ReportFile) && !holds(run.SummaryFile) && !holds(run.ExperimentFile):
		err = fmt.Errorf("%s has a report, but not its data. If emu reproduce made it, run that again; "+
			"the folders inside it each take emu report as they are", dir)
	default:
		saved.summary, err = run.ReadSummary(filepath.Join(dir, run.SummaryFile))
	}
	if err != nil {
		return saved, &InputError{err}
	}
	return saved, nil
}

// Report rebuilds the report in a folder of results, of a search or of a reproduction, and exports
// its figures in each format: "svg", "png" or "pdf". It returns the files that it wrote.
func Report(ctx context.Context, dir string, formats ...string) ([]string, error) {
	for _, format := range formats {
		if known := []string{"svg", "png", "pdf"}; !slices.Contains(known, format) {
			return nil, inputErrorf("figures cannot be %q; expected %s", format, text.List(known, "or"))
		}
	}
	saved, err := readSaved(dir)
	if err != nil {
		return nil, err
	}
	outputs, err := saved.report(dir, slices.Compact(slices.Sorted(slices.Values(formats))))
	if err != nil {
		return nil, &InputError{err}
	}
	var written []string
	for _, o := range outputs {
		written = append(written, filepath.Join(dir, o.name))
	}
	if saved.reproduction != nil {
		return written, writeEach(ctx, dir, outputs)
	}
	folder, err := run.Amend(dir)
	if err != nil {
		return nil, &InputError{err}
	}
	defer folder.Discard()
	return written, commit(ctx, folder, outputs)
}

// report returns the page and the figures.
func (s savedResult) report(dir string, formats []string) ([]resultFile, error) {
	if s.reproduction != nil {
		return papersReport(s.reproduction, formats...), nil
	}
	resolved, err := text.ReadFile(filepath.Join(dir, run.ExperimentFile), maxFile)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Join(dir, run.ExperimentFile), err)
	}
	if s.search != nil {
		return searchReport(s.search, resolved, formats...), nil
	}
	var details output.Details
	if err := run.ReadJSON(filepath.Join(dir, run.DetailsFile), &details); err != nil {
		return nil, err
	}
	if !details.Fits(len(s.summary.Points)) {
		return nil, fmt.Errorf("%s is damaged, or belongs to another result", filepath.Join(dir, run.DetailsFile))
	}
	figures := output.Figures(s.summary, &details)
	page := func(w io.Writer) error { return output.WritePage(w, s.summary, &details, figures, resolved) }
	return pageAndFigures(page, figures, formats), nil
}

func searchReport(found *result.Search, toml []byte, formats ...string) []resultFile {
	figures := output.SearchFigures(found, search.IsLogarithmic(found.Low, found.High))
	return pageAndFigures(func(w io.Writer) error { return output.WriteSearchPage(w, found, figures, toml) }, figures, formats)
}

func papersReport(found *output.Reproduction, formats ...string) []resultFile {
	figures := found.Figures()
	return pageAndFigures(func(w io.Writer) error { return output.WritePapersPage(w, found, figures) }, figures, formats)
}

func pageAndFigures(page func(io.Writer) error, figures []*output.Figure, formats []string) []resultFile {
	outputs := []resultFile{{run.ReportFile, page}}
	for _, format := range formats {
		for _, f := range figures {
			name := run.FiguresFolder + "/" + f.Name + "." + format
			outputs = append(outputs, resultFile{name, func(w io.Writer) error { return f.Write(w, format) }})
		}
	}
	return outputs
}

// writeEach replaces files one by one, in a folder that has no provenance.
func writeEach(ctx context.Context, dir string, outputs []resultFile) error {
	for _, o := range outputs {
		var data bytes.Buffer
		if err := cmp.Or(ctx.Err(), o.write(&data)); err != nil {
			return err
		}
		if err := run.WriteFile(filepath.Join(dir, o.name), data.Bytes()); err != nil {
			return err
		}
	}
	return nil
}

// Saved writes the result in a folder as the command that made it would. JSON also lists files, as "files".
func (w Writer) Saved(dir string, files []string) error {
	saved, err := readSaved(dir)
	switch {
	case err != nil:
		return err
	case w.Format == JSON && saved.summary != nil:
		return text.WriteJSON(w.To, struct {
			*result.Summary
			Files []string `json:"files"`
		}{saved.summary, files})
	case saved.summary != nil:
		return w.Summary(saved.summary)
	case w.Format == CSV:
		return inputErrorf("only the result of a run can be written as csv")
	case saved.search != nil:
		return w.write(struct {
			*result.Search
			Files []string `json:"files"`
		}{saved.search, files}, func(p *output.Page) { p.Search(saved.search) })
	}
	return w.write(struct {
		*result.Reproduction
		Files []string `json:"files"`
	}{saved.reproduction.Reproduction, files}, func(p *output.Page) { p.Reproduction(saved.reproduction.Reproduction, true) })
}
