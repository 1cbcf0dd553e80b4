package experiments

import (
	"context"
	"io/fs"
	"path/filepath"
	"slices"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/reproduce"
	"dashemu/experiments/result"
)

// ReproduceOptions say how to run the papers' experiments.
type ReproduceOptions struct {
	Options
	Workers  int
	Progress func(done, total int) // over all the experiments
	// Out, if set, is a folder in which each experiment gets a folder of results.
	Out string
	// Resume keeps the runs that Out already holds.
	Resume bool
}

// Reproduce runs the experiments of the named papers, or of all, and sets each
// published claim beside our measurement.
func Reproduce(ctx context.Context, options ReproduceOptions, papers ...string) (*result.Reproduction, error) {
	return reproduceFrom(ctx, embedded, options, papers)
}

func reproduceFrom(ctx context.Context, files fs.FS, options ReproduceOptions, names []string) (*result.Reproduction, error) {
	if len(names) == 0 {
		names = namesIn(files, papersFolder)
	}
	opened := map[string]*Experiment{}
	var order []string
	total := 0
	open := func(name string) (*load.Experiment, error) {
		if opened[name] == nil {
			data, err := readNamed(files, experimentsFolder, "built-in experiment", name)
			if err != nil {
				return nil, err
			}
			e, err := Parse(name, string(data), options.Options)
			if err != nil {
				return nil, err
			}
			opened[name], order, total = e, append(order, name), total+e.loaded.Runs*len(e.loaded.Points)
		}
		return opened[name].loaded, nil
	}
	var papers []*reproduce.Paper
	for _, name := range slices.Compact(names) {
		data, err := readNamed(files, papersFolder, "paper", name)
		if err != nil {
			return nil, err
		}
		paper, err := reproduce.Read(name, data, open)
		if err != nil {
			return nil, &InputError{err}
		}
		papers = append(papers, paper)
	}

	results, finished := map[string]*result.Summary{}, 0
	for _, name := range order {
		run := RunOptions{Workers: options.Workers, Resume: options.Resume}
		if options.Progress != nil {
			run.Progress = func(int, int) { finished++; options.Progress(finished, max(total, finished)) }
		}
		if options.Out != "" {
			run.Out = filepath.Join(options.Out, name)
		}
		var err error
		if results[name], err = opened[name].Run(ctx, run); err != nil {
			return nil, err
		}
	}
	out := &result.Reproduction{Format: result.Format, Claims: []result.Claim{}}
	for _, paper := range papers {
		out.Claims = append(out.Claims, paper.Judge(results)...)
	}
	return out, nil
}
