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
