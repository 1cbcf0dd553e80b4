package cli

import (
	"errors"
	"path/filepath"

	"dashemu/experiments"
	"dashemu/internal/text"
)

type searchCommand struct {
	experimentArgs
	Largest    string `placeholder:"KEY=LOW..HIGH" help:"Find the largest value that holds, as in clients.count=1..100."`
	Smallest   string `placeholder:"KEY=LOW..HIGH" help:"Find the smallest value that holds, as in edge.cache=10MB..1TB."`
	MaxRuns    int    `placeholder:"N" help:"The most runs at one value. By default precision.max_runs, or 1000."`
	Resolution share  `default:"1%" help:"How closely to find a value that need not be a whole number."`
	runFlags
	pageFlags
	AllowExec bool `help:"Let the experiment run the commands that it names."`
}

func (r *searchCommand) Run(c *console) error {
	bar := c.newProgress()
	options := experiments.SearchOptions{
		Options: c.options(r.settings(r.Set)), Largest: r.Largest, Smallest: r.Smallest,
		MaxRuns: r.MaxRuns, Resolution: float64(r.Resolution),
		Workers: r.workers(), AllowExec: r.AllowExec, Progress: bar.show, Out: r.Out, Resume: r.Resume,
	}
	options.Note = func(sentence string) {
		bar.clear()
		c.notef("%s", text.OneLine(sentence))
	}
	found, err := experiments.Search(c.ctx, r.Experiment, options)
	bar.clear()
	if found == nil {
		return err
	}
	if err = errors.Join(c.writer(r.Format).Search(found), err); err != nil {
		return err
	}
	for _, warning := range found.Warnings {
		c.notef("warning: %s", text.OneLine(warning))
	}
	if r.Out != "" {
		c.notef("Saved. Open %s", filepath.Join(r.Out, "report.html"))
	}
	if !found.Found() {
		return errCheckFailed
	}
	return nil
}
