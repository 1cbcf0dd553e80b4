package experiments

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"dashemu/client/external"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/internal/search"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// SearchOptions say what to search for, and how.
type SearchOptions struct {
	Options
	// One of Largest and Smallest names a key and its range: "clients.count=1..100".
	Largest, Smallest string
	// MaxRuns is the most runs at one value. 0 means precision.max_runs, or 1000.
	MaxRuns int
	// Resolution is the share of a value to which it is found. 0 means 1%. A key that
	// takes only whole numbers is found to the last one.
	Resolution float64

	// These are as in RunOptions. Note is also told of each verdict as it is reached.
	Workers   int
	AllowExec bool
	Progress  func(done, total int)
	Note      func(sentence string)
	Out       string
	Resume    bool
}

const searchFile = "search.json"

// Search finds the largest or smallest value of a key at which every check of an
// experiment holds, for each variant and combination of swept values. It loads the
// experiment as Load does, since that need not be valid without the key. If only the
// saving fails, it returns both the result and the error.
func Search(ctx context.Context, fileOrName string, options SearchOptions) (*result.Search, error) {
	if (options.Largest == "") == (options.Smallest == "") {
		return nil, inputErrorf("expected either --largest or --smallest, as in --largest clients.count=1..100")
	}
	q, err := search.ParseQuestion(options.Largest+options.Smallest, options.Largest != "")
	if err != nil {
		return nil, &InputError{err}
	}
	q.MaxRuns, q.Resolution = options.MaxRuns, options.Resolution
	options.Set = append(slices.Clone(options.Set), q.Setting())
	e, err := Load(fileOrName, options.Options)
	if err != nil {
		return nil, err
	}
	running := RunOptions{
		AllowExec: options.AllowExec, Progress: options.Progress, Note: options.Note, Out: options.Out,
		Resume: options.Resume,
	}
	if err := e.checkOptions(running); err != nil {
		return nil, err
	}
	s, err := search.New(e.loaded, q)
	if _, inFile := errors.AsType[search.FileError](err); inFile && e.builtin {
		return nil, inputErrorf("%w. For a copy to edit, run: emu init %s > my.toml", err, fileOrName)
	}
	if err != nil {
		return nil, &InputError{err}
	}
	ctx, stop := running.withPrograms(ctx)
	defer stop()
	s.Progress, s.Note = running.Progress, running.Note
	s.Workers = options.Workers
	if s.Workers <= 0 {
		s.Workers = runtime.GOMAXPROCS(0)
	}
	if options.Out != "" {
		return e.searchInto(ctx, s, running)
	}
	return runSearch(ctx, s)
}

func runSearch(ctx context.Context, s *search.Search) (*result.Search, error) {
	found, err := s.Run(ctx)
	if err == nil {
		err = external.Finish(ctx)
	}
	if _, refused := errors.AsType[*load.Error](err); refused { // a value inside the range
		return nil, &InputError{err}
	} else if err != nil {
		return nil, runError(ctx, err)
	}
	return found, nil
}

// searchInto saves each run as it ends. To resume, the search starts again and finds them there.
func (e *Experiment) searchInto(ctx context.Context, s *search.Search, options RunOptions) (*result.Search, error) {
	source, err := e.source(options)
	if err != nil {
		return nil, err
	}
	source.Experiment = s.Outline()
	folder, err := run.Replace(options.Out, e.file)
	if err != nil {
		return nil, &InputError{err}
	}
	defer folder.Discard()
	if found, err := finishedSearch(source, options); found != nil || err != nil {
		return found, err
	}
	j, err := openJournal(e.header(source, options.Out, run.Shard{}), options)
	if err != nil {
		return nil, err
	}
	folder.Sweep()
	folder.Provenance.Version, folder.Provenance.Inputs = source.Version, source.Inputs
	s.Journal = j
	found, err := runSearch(ctx, s)
	if err == nil {
		err = commit(ctx, folder, searchOutputs(found, source.Experiment.File(options.Out, e.loaded.Home())))
	}
	if err != nil {
		abandon(j, options, err)
		return found, err
	}
	j.Remove()
	return found, nil
}

// finishedSearch returns the result in a folder that is resumed and needs no more runs, or nil.
func finishedSearch(source run.Source, options RunOptions) (*result.Search, error) {
	if _, err := os.Stat(filepath.Join(options.Out, run.JournalName)); err == nil || !options.Resume {
		return nil, nil
	}
	if whole, err := holdsResult(options.Out, source); !whole || err != nil {
		return nil, err
	}
	var found result.Search
	if err := run.ReadJSON(filepath.Join(options.Out, searchFile), &found); err != nil {
		return nil, &InputError{err}
	}
	options.notef("Every run is already in %s.", options.Out)
	return &found, nil
}

func searchOutputs(found *result.Search, toml []byte) []resultFile {
	return append(searchReport(found, toml, "svg", "pdf"),
		resultFile{searchFile, func(w io.Writer) error { return text.WriteJSON(w, found) }},
		resultFile{run.ExperimentFile, func(w io.Writer) error { _, err := w.Write(toml); return err }})
}

// Search writes the answers of a search.
func (w Writer) Search(s *result.Search) error {
	return w.write(s, func(p *output.Page) { p.Search(s) })
}
