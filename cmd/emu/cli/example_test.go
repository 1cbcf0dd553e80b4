package cli_test

import (
	"dashemu/client/abr"
	"dashemu/cmd/emu/cli"
	"dashemu/experiments"
)

// top is an ABR rule that always takes the highest level.
type top struct{ level int }

func (top) New(s abr.Session) abr.Rule { return top{s.Video.Top()} }

func (t top) Choose(*abr.State) int { return t.level }

// This is all the main function of an emu command that knows clients.abr = "top".
func ExampleMainWith() {
	cli.MainWith(experiments.Algorithms{
		ABR: []abr.Entry{{Name: "top", Help: "Always takes the highest level", Defaults: top{}}},
	})
}
