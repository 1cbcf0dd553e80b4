package experiments

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/reproduce"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// ReproduceOptions say how to run the papers' experiments.
type ReproduceOptions struct {
	Options
	Workers  int
	Progress func(done, total int) // over all the experiments
	// Out, if set, is a folder in which each experiment gets a folder of results,
	// beside a report.html with the verdicts and the papers' figures redrawn.
	Out string
	// Resume keeps the runs that Out already holds.
	Resume bool
}

// Reproduce runs the experiments of the named papers, or of all, and sets each
// published claim beside our measurement.
func Reproduce(ctx context.Context, options ReproduceOptions, papers ...string) (*result.Reproduction, error) {
	return reproduceFrom(ctx, embedded, options, papers)
}

func reproduceFrom(
	ctx context.Context, files fs.FS, options ReproduceOptions, names []string,
) (*result.Reproduction, error) {
	if len(names) == 0 {
		names = namesIn(files, papersFolder)
	}
	all := studies{files: files, options: options}
	var papers []*reproduce.Paper
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			continue
		}
		data, err := readNamed(files, papersFolder, "paper", name)
		if err != nil {
			return nil, err
		}
		paper, err := reproduce.Read(name, data, options.Set, all.open)
		if err != nil {
			return nil, &InputError{err}
		}
		papers = append(papers, paper)
	}
	if err := all.run(ctx); err != nil {
		return nil, err
	}

	out := &result.Reproduction{Format: result.Format, Claims: []result.Claim{}, Set: options.Set}
	for _, paper := range papers {
		judged, claims := paper.Judge()
		out.Papers, out.Claims = append(out.Papers, judged), append(out.Claims, claims...)
	}
	if options.Out == "" {
		return out, nil
	}
	return out, savePapers(ctx, options.Out, papers, out)
}

func savePapers(ctx context.Context, dir string, papers []*reproduce.Paper, found *result.Reproduction) error {
	saved := &output.Reproduction{Reproduction: found}
	for _, paper := range papers {
		charts, err := paper.Charts(ctx)
		if err != nil {
			return err
		}
		saved.Charts = append(saved.Charts, charts)
	}
	data := resultFile{reproductionFile, func(w io.Writer) error { return text.WriteJSON(w, saved) }}
	return writeEach(ctx, dir, append(papersReport(saved), data))
}

// studies opens each experiment and each of its controls once, however many claims are about it.
type studies struct {
	files   fs.FS
	options ReproduceOptions
	opened  []*openedStudy
}

type openedStudy struct {
	reproduce.Study
	folder     string
	experiment *Experiment
}

var unsafeInFolder = regexp.MustCompile(`[^A-Za-z0-9.]+`)

func (s *studies) open(name string, control reproduce.Control) (*reproduce.Study, error) {
	folder := name
	if control.Name != "" {
		folder += "--" + unsafeInFolder.ReplaceAllString(control.Name, "-")
	}
	for _, known := range s.opened {
		if known.folder == folder {
			return &known.Study, nil
		}
	}
	data, err := readNamed(s.files, experimentsFolder, "built-in experiment", name)
	if err != nil {
		return nil, err
	}
	options := s.options.Options
	options.Set = slices.Concat(options.Set, control.Set, runSettings(options.Set))
	e, err := Parse(name, string(data), options)
	if err != nil {
		return nil, err
	}
	if e.loaded.Runs < 2 {
		return nil, inputErrorf("one run has no interval, so it can judge no claim; use at least 2")
	}
	added := &openedStudy{reproduce.Study{Name: name, Experiment: e.loaded}, folder, e}
	if usual := builtinRuns(data); e.loaded.Runs < usual {
		added.Warnings = []string{fmt.Sprintf("%d runs are fewer than the standard %d, so the intervals are wider, "+
			"and a verdict may change for that alone", e.loaded.Runs, usual)}
	}
	s.opened = append(s.opened, added)
	return &added.Study, nil
}

// builtinRuns returns the number of runs that a valid experiment's text gives, or 0.
func builtinRuns(data []byte) int {
	root, _ := config.Parse("", data)
	if runs := root.Get("runs"); runs != nil {
		return int(runs.Int)
	}
	return 0
}

func (s *studies) run(ctx context.Context) error {
	var finished, total int
	for _, each := range s.opened {
		total += each.Experiment.Runs * len(each.Experiment.Points)
	}
	run := RunOptions{Workers: s.options.Workers, Resume: s.options.Resume}
	if s.options.Progress != nil {
		run.Progress = func(int, int) {
			finished++
			s.options.Progress(finished, max(total, finished))
		}
	}
	for _, each := range s.opened {
		if s.options.Out != "" {
			run.Out = filepath.Join(s.options.Out, each.folder)
		}
		var err error
		if each.Summary, err = each.experiment.Run(ctx, run); err != nil {
			return err
		}
	}
	return nil
}

// runSettings picks the user's number of runs, which unlike other keys holds under a control too.
func runSettings(set []string) []string {
	return slices.DeleteFunc(slices.Clone(set), func(setting string) bool { return !strings.HasPrefix(setting, "runs=") })
}
