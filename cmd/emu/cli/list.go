package cli

import (
	"errors"
	"io"
	"slices"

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
	Files []string `arg:"" name:"file" help:"Traces, manifests, request logs, experiment files or built-in experiments."`
	Set   []string `sep:"none" placeholder:"KEY=VALUE" help:"A key that the experiment would have, as in rate_unit=Mbps or catalog.segment=4s."`
	pageFlags
}

func (r *inspectCommand) Run(c *console) error {
	var failures []error
	for _, file := range r.Files {
		failures = append(failures, r.inspect(c, file))
	}
	return errors.Join(failures...)
}

func (r *inspectCommand) inspect(c *console, file string) error {
	inspection, err := experiments.Inspect(file, c.options(r.Set))
	if err != nil {
		return err
	}
	if len(r.Files) > 1 {
		inspection.Notes = slices.Insert(inspection.Notes, 0, "the file is "+file)
	}
	return c.writer(r.Format).Inspection(inspection)
}

type schemaCommand struct{}

func (*schemaCommand) Run(c *console) error { return c.writer("json").Schema() }
