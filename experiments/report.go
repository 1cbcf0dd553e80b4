package experiments

import (
	"context"
	"io"
	"path/filepath"
	"slices"

	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/run"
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

// Report rebuilds the report in a folder of results, and exports its figures
// in each format: "svg", "png" or "pdf". It returns the files that it wrote.
func Report(ctx context.Context, dir string, formats ...string) ([]string, error) {
	for _, format := range formats {
		if known := []string{"svg", "png", "pdf"}; !slices.Contains(known, format) {
			return nil, inputErrorf("figures cannot be %q; expected %s", format, text.List(known, "or"))
		}
	}
	found, err := ReadSummary(filepath.Join(dir, run.SummaryFile))
	if err != nil {
		return nil, err
	}
	var details output.Details
	if err := run.ReadJSON(filepath.Join(dir, run.DetailsFile), &details); err != nil {
		return nil, &InputError{err}
	}
	if !details.Fits(len(found.Points)) {
		return nil, inputErrorf("%s is damaged, or belongs to another result", filepath.Join(dir, run.DetailsFile))
	}
	resolved, err := text.ReadFile(filepath.Join(dir, run.ExperimentFile), maxFile)
	if err != nil {
		return nil, inputErrorf("%s: %w", filepath.Join(dir, run.ExperimentFile), err)
	}
	folder, err := run.Amend(dir)
	if err != nil {
		return nil, &InputError{err}
	}
	defer folder.Discard()

	figures := output.Figures(found, &details)
	writePage := func(w io.Writer) error { return output.WritePage(w, found, figures, resolved) }
	outputs := []resultFile{{run.ReportFile, writePage}}
	for _, format := range slices.Compact(slices.Sorted(slices.Values(formats))) {
		for _, f := range figures {
			name := run.FiguresFolder + "/" + f.Name + "." + format
			outputs = append(outputs, resultFile{name, func(w io.Writer) error { return f.Write(w, format) }})
		}
	}
	var written []string
	for _, o := range outputs {
		written = append(written, filepath.Join(dir, o.name))
	}
	return written, commit(ctx, folder, outputs)
}
