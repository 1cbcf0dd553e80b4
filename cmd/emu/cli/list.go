package cli

import (
	"io"

	"dashemu/experiments"
)

type initCommand struct {
	Name string `arg:"" default:"quickstart" help:"The built-in experiment. By default quickstart."`
}

func (r *initCommand) Run(c *console) error {
	text, err := experiments.BuiltinText(r.Name)
	if err == nil {
		_, err = io.WriteString(c.stdout, text)
	}
	return err
}

type listCommand struct {
	Topics []string `arg:"" optional:"" name:"topic" help:"experiments, algorithms, metrics or keys. By default all but keys."`
	pageFlags
}

func (r *listCommand) Run(c *console) error { return c.writer(r.Format).List(r.Topics...) }

type inspectCommand struct {
	File string   `arg:"" help:"A trace, a manifest, an experiment file or a built-in experiment."`
	Set  []string `sep:"none" placeholder:"KEY=VALUE" help:"A key that the experiment would have, as in rate_unit=Mbps or catalog.segment=4s."`
	pageFlags
}

func (r *inspectCommand) Run(c *console) error {
	inspection, err := experiments.Inspect(r.File, c.options(r.Set))
	if err != nil {
		return err
	}
	return c.writer(r.Format).Inspection(inspection)
}
