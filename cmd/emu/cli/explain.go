package cli

import (
	"fmt"

	"dashemu/experiments"
	"dashemu/internal/text"
)

type explainCommand struct {
	Source    string   `arg:"" name:"file-or-folder" help:"An experiment's file or name, or a folder saved with --out."`
	RunNumber *int     `name:"run" placeholder:"N" help:"The run, from 0."`
	Client    *int     `placeholder:"N" help:"The client, from 0. By default the one that stalled longest."`
	Worst     string   `placeholder:"METRIC" help:"Take the session that is worst in this metric."`
	Variant   []string `sep:"none" placeholder:"NAME" help:"The variant. Repeat it to set the same viewer under another beside it."`
	Set       []string `sep:"none" placeholder:"KEY=VALUE" help:"Choose a swept value, or override a key. May be repeated."`
	Seed      *int64   `placeholder:"N" help:"The seed."`
	Out       string   `placeholder:"PAGE.html" help:"Save a page with every request."`
	pageFlags
	AllowExec bool `help:"Let the experiment run the commands that it names."`
}

func (r *explainCommand) Run(c *console) error {
	if r.Seed != nil {
		r.Set = append(r.Set, fmt.Sprint("seed=", *r.Seed))
	}
	bar := c.newProgress()
	found, err := experiments.Explain(c.ctx, r.Source, experiments.ExplainOptions{
		Options: c.options(r.Set), Variants: r.Variant, Run: r.RunNumber, Client: r.Client, Worst: r.Worst,
		Out: r.Out, AllowExec: r.AllowExec, Progress: bar.show,
		Note: func(sentence string) {
			bar.clear()
			c.notef("%s", text.OneLine(sentence))
		},
	})
	bar.clear()
	if err != nil {
		return err
	}
	if err := c.writer(r.Format).Explanation(found); err != nil {
		return err
	}
	c.warn(found.Warnings)
	if r.Out != "" {
		c.notef("Saved. Open %s", r.Out)
	}
	return nil
}
