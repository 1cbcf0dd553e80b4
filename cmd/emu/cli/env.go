package cli

import (
	"cmp"
	"os"

	"dashemu/experiments"
)

type envCommand struct {
	experimentArgs
	Variant   string `placeholder:"NAME" help:"The variant to play. By default the first."`
	Client    int    `placeholder:"N" help:"The client whose decisions are made, from 0."`
	History   int    `default:"10" placeholder:"N" help:"Past downloads in each observation; by default ${default}."`
	Coming    int    `default:"5" placeholder:"N" help:"Coming segments in each observation; by default ${default}."`
	Workers   int    `placeholder:"N" help:"Cores that share a batch. By default all."`
	AllowExec bool   `help:"Let the experiment run the commands that it names."`
}

func (r *envCommand) Run(c *console) error {
	e, err := experiments.Load(r.Experiment, c.options(r.Set))
	if err != nil {
		return err
	}
	for _, warning := range e.Warnings() {
		c.notef("warning: %s", warning)
	}
	// The library reads 0 as its default, and refuses what is below.
	env, err := e.Environment(c.ctx, experiments.EnvironmentOptions{
		Variant: r.Variant, Client: r.Client, History: cmp.Or(r.History, -1), Coming: cmp.Or(r.Coming, -1),
		AllowExec: r.AllowExec, Note: func(note string) { c.notef("%s", note) },
	})
	if err != nil {
		return err
	}
	err = env.Serve(os.Stdin, c.stdout, r.Workers)
	return cmp.Or(err, env.Close())
}
