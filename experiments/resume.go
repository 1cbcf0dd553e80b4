package experiments

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"dashemu/experiments/internal/external"
	"dashemu/experiments/internal/journal"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/store"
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
	j, err := openJournal(e.header(source, options.Out, journal.Shard{}), options)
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

func (e *Experiment) source(options RunOptions) (journal.Source, error) {
	inputs, err := e.loaded.Inputs.Hashes(store.HashFile)
	return journal.Source{
		Version: version.String(), Inputs: inputs, Segments: options.Segments, Experiment: e.loaded.Outline(),
	}, err
}

func (e *Experiment) header(source journal.Source, dir string, shard journal.Shard) journal.Header {
	h := journal.Header{Format: result.Format, Source: source, Shard: shard, Metrics: metrics.Names()}
	if home := e.loaded.Home(); home != "" {
		h.Home = spec.Relative(dir, home)
	}
	return h
}

func openJournal(h journal.Header, options RunOptions) (*journal.Journal, error) {
	j, err := journal.Open(options.Out, h, options.Resume)
	if _, refused := errors.AsType[journal.Refusal](err); refused {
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
func abandon(j *journal.Journal, options RunOptions, cause error) {
	if j.Runs() == 0 || errors.Is(cause, external.ErrStrayAnswer) {
		j.Remove()
		return
	}
	_ = j.Close() // the failure that led here is the one to report
	options.notef("%s holds %s; add --resume to go on.", options.Out, text.Count(j.Runs(), "finished run"))
}

// finished returns the result in a folder that needs no more runs, or nil.
func finished(source journal.Source, options RunOptions) (*result.Summary, error) {
	began := time.Now()
	if _, err := os.Stat(filepath.Join(options.Out, store.JournalFile)); err == nil {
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
func holdsResult(dir string, source journal.Source) (bool, error) {
	provenance, err := store.ReadProvenance(dir)
	toml, unread := os.ReadFile(filepath.Join(dir, store.ExperimentFile))
	if err != nil || unread != nil {
		return false, nil
	}
	saved := journal.Source{Version: provenance.Version, Inputs: provenance.Inputs,
		Segments: provenance.Files[store.SegmentsFile] != "", Experiment: &load.Outline{Text: load.TextOf(toml)}}
	if difference := saved.Difference(&source); difference != "" {
		return false, inputErrorf("%s holds a result made %s; name another folder", dir, difference)
	}
	return provenance.Whole(dir), nil
}
