package experiments

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"dashemu/edge/requestlog"
	"dashemu/experiments/internal/fit"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// FitOptions say how to read logs of downloads, and where to write what is inferred.
type FitOptions struct {
	// Out is the folder for experiment.toml, paths.json and the figure fit.svg. None of them may exist.
	Out string
	// By, if set, is the column that divides the sessions into groups.
	By string
	// Set names the logs' fields, each written as key=value: "duration_column=ttlb".
	Set []string
	// Progress, if set, is told of the sessions that have been fitted, and then of the runs that have been played.
	Progress func(done, total int)
}

const fitFigure = "fit.svg"

// Fit infers the network of each session in some logs, and writes an experiment with that audience.
// It then runs the experiment, to set it beside what the logs show of playback.
func Fit(ctx context.Context, logs []string, options FitOptions) (*result.Fitting, error) {
	log, err := readLogs(ctx, logs, options)
	if err != nil {
		return nil, err
	}
	paths, heldOut, err := log.Paths(ctx, options.Progress)
	if err != nil {
		return nil, err
	}
	f := &result.Fitting{
		Format: result.Format, Experiment: filepath.Join(options.Out, run.ExperimentFile), Downloads: log.Downloads,
		HeldOut: fit.Errors(heldOut), Sessions: paths, Agreement: []result.Agreement{},
		Warnings: append(append([]string{}, log.Warnings...), log.Caveats(paths)...),
	}
	for i := range paths {
		if options.By != "" {
			paths[i].Group = fit.GroupName(paths[i].Group)
		}
	}
	_, missing := os.Stat(options.Out)
	var saved bytes.Buffer
	err = errors.Join(
		text.WriteJSON(&saved, result.Paths{Format: result.Format, Sessions: paths}),
		os.MkdirAll(options.Out, 0o777),
		run.WriteFile(filepath.Join(options.Out, fit.PathsFile), saved.Bytes()),
		run.WriteFile(f.Experiment, []byte(log.Experiment())))
	if err != nil {
		return nil, err
	}
	e, err := Load(f.Experiment, Options{})
	if err != nil { // the log has values that no network gives
		_, _ = os.Remove(f.Experiment), os.Remove(filepath.Join(options.Out, fit.PathsFile))
		if missing != nil {
			_ = os.Remove(options.Out)
		}
		return nil, inputErrorf("the log describes no possible world, so nothing was saved: %w", err)
	}
	if err := addAgreement(ctx, e, f, log.Observed(), options); err != nil {
		return nil, err
	}
	var figure bytes.Buffer
	if err := output.FitFigure(f, heldOut).Write(&figure, "svg"); err != nil {
		return nil, err
	}
	return f, run.WriteFile(filepath.Join(options.Out, fitFigure), figure.Bytes())
}

func readLogs(ctx context.Context, logs []string, options FitOptions) (*fit.Log, error) {
	for _, name := range []string{run.ExperimentFile, fit.PathsFile, fitFigure} {
		path := filepath.Join(options.Out, name)
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			return nil, inputErrorf("%s exists or cannot be made; name a new or empty folder", path)
		}
	}
	var keys requestlog.DownloadOptions
	if err := load.Keys(&keys, options.Set, "requests."); err != nil {
		return nil, &InputError{err}
	}
	keys.By = options.By
	if len(logs) == 0 {
		return nil, inputErrorf("there is no log to fit")
	}
	log := &fit.Log{}
	for _, path := range logs {
		if err := log.Read(ctx, path, keys); err != nil {
			return nil, inputErrorf("%s: %w", path, err)
		}
	}
	return log, nil
}

func addAgreement(ctx context.Context, e *Experiment, f *result.Fitting, observed map[string][]float64, options FitOptions) error {
	if len(observed) == 0 {
		return nil
	}
	summary, err := e.Run(ctx, RunOptions{Progress: options.Progress})
	if err != nil {
		return err
	}
	for _, metric := range slices.Sorted(maps.Keys(observed)) {
		if emulated, ok := summary.Points[0].Metrics[metric]; ok {
			f.Agreement = append(f.Agreement, result.Agreement{Metric: metric, Observed: stat.Mean(observed[metric], nil), Emulated: emulated.Interval})
		}
	}
	return nil
}

// Fitting writes what Fit has found.
func (w Writer) Fitting(f *result.Fitting) error {
	return w.write(f, func(p *output.Page) { p.Fitting(f) })
}
