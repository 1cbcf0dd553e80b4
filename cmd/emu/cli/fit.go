package cli

import (
	"dashemu/experiments"
)

type fitCommand struct {
	Logs []string `arg:"" name:"log" help:"Logs of downloads: a table, JSON, HAR or an access log with CMCD."`
	Out  string   `required:"" placeholder:"DIR" help:"Where to write the experiment."`
	By   string   `placeholder:"COLUMN" help:"Divide the sessions into groups by a column, such as the CDN or the device."`
	Set  []string `sep:"none" placeholder:"KEY=VALUE" help:"Name a field of the logs, as in duration_column=ttlb. May be repeated."`
	pageFlags
}

func (r *fitCommand) Run(c *console) error {
	bar := c.newProgress()
	fitting, err := experiments.Fit(c.ctx, r.Logs, experiments.FitOptions{Out: r.Out, By: r.By, Set: r.Set, Progress: bar.show})
	bar.clear()
	if err != nil {
		return err
	}
	err = c.writer(r.Format).Fitting(fitting)
	c.warn(fitting.Warnings)
	return err
}

type scoreCommand struct {
	Log    string   `arg:"" help:"A table with a row for each segment played: session, duration_s, bitrate_kbps and stall_s."`
	Set    []string `sep:"none" placeholder:"KEY=VALUE" help:"Set a key of [qoe], as in qoe.device=mobile. May be repeated."`
	Format string   `enum:"table,json,csv,markdown,latex" default:"table" help:"One of ${enum}."`
}

func (r *scoreCommand) Run(c *console) error {
	scores, err := experiments.Score(r.Log, c.options(r.Set))
	if err != nil {
		return err
	}
	return c.writer(r.Format).Scores(scores)
}
