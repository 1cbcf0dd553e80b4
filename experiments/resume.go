package experiments

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"dashemu/client/external"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/internal/version"
)

// runInto plays what a folder lacks. Its journal goes once the result is safe.
func (e *Experiment) runInto(ctx context.Context, options RunOptions) (*result.Summary, error) {
	source, err := e.source(options)
	if err != nil {
		return nil, err
	}
	saver, err := newSaver(source, e.loaded.Home(), options.Out, e.file, options.JUnit)
	if err != nil {
		return nil, err
	}
	defer saver.folder.Discard()
	if options.Resume {
		if s, err := finished(source, options); s != nil || err != nil {
			return s, err
		}
	}
	j, err := openJournal(e.header(source, options.Out, run.Shard{}), options)
	if err != nil {
		return nil, err
	}
	saver.folder.Sweep()
	s, err := summarize(ctx, source.Experiment, options, e.runner(options, j).Run, saver)
	if saver.committed {
		j.Remove()
	} else {
		abandon(j, options, err)
	}
	return s, err
}

func (e *Experiment) source(options RunOptions) (run.Source, error) {
	inputs, err := e.loaded.Inputs.Hashes(run.HashFile)
	return run.Source{
		Version: version.String(), Inputs: inputs, Segments: options.Segments, Experiment: e.loaded.Outline(),
	}, err
}

func (e *Experiment) header(source run.Source, dir string, shard run.Shard) run.Header {
	h := run.Header{Format: result.Format, Source: source, Shard: shard, Metrics: metrics.Names()}
	if home := e.loaded.Home(); home != "" {
		h.Home = spec.Relative(dir, home)
	}
	return h
}

func openJournal(h run.Header, options RunOptions) (*run.JournalFile, error) {
	j, err := run.OpenJournal(options.Out, h, options.Resume)
	if _, refused := errors.AsType[run.Refusal](err); refused {
		return nil, &InputError{err}
	} else if err != nil {
		return nil, err
	}
	if j.Damaged() > 0 {
		options.notef("Dropped %s from the journal in %s.", text.Count(j.Damaged(), "damaged line"), options.Out)
	}
	if j.Runs() > 0 {
		options.notef("Resuming from %s.", text.Count(j.Runs(), "saved run"))
	}
	return j, nil
}

// abandon closes the journal of work that did not finish.
func abandon(j *run.JournalFile, options RunOptions, cause error) {
	if j.Runs() == 0 || errors.Is(cause, external.ErrStrayAnswer) {
		j.Remove()
		return
	}
	_ = j.Close() // the failure that led here is the one to report
	options.notef("%s holds %s; add --resume to go on.", options.Out, text.Count(j.Runs(), "finished run"))
}

// finished returns the result in a folder that needs no more runs, or nil.
func finished(source run.Source, options RunOptions) (*result.Summary, error) {
	began := time.Now()
	if _, err := os.Stat(filepath.Join(options.Out, run.JournalName)); err == nil {
		return nil, nil
	}
	if whole, err := holdsResult(options.Out, source); !whole || err != nil {
		return nil, err
	}
	s, err := ReadSummary(options.Out)
	if err != nil {
		return nil, err
	}
	options.notef("Every run is already in %s.", options.Out)
	evaluateChecks(s, source.Experiment, options)
	return s, saveJUnit(options.JUnit, s.Name, s.Checks, began)
}

// holdsResult reports whether a folder has a whole result. One from another source is an error.
func holdsResult(dir string, source run.Source) (bool, error) {
	provenance, err := run.ReadProvenance(dir)
	toml, unread := os.ReadFile(filepath.Join(dir, run.ExperimentFile))
	if err != nil || unread != nil {
		return false, nil
	}
	saved := run.Source{Version: provenance.Version, Inputs: provenance.Inputs,
		Segments: provenance.Files[run.SegmentsFile] != "", Experiment: &load.Outline{Text: load.TextOf(toml)}}
	if difference := saved.Difference(&source); difference != "" {
		return false, inputErrorf("%s holds a result made %s; name another folder", dir, difference)
	}
	return provenance.Whole(dir), nil
}
