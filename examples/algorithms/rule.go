package main

import (
	"time"

	"dashemu/client/abr"
)

// ramp is an ABR rule. Its tagged fields are its parameters.
type ramp struct {
	Step time.Duration `key:"step" above:"0s" help:"The buffer that each level needs"`
}

// New is called for each session.
func (r ramp) New(s abr.Session) abr.Rule { return rampRule{r.Step, s.Video.Top()} }

type rampRule struct {
	step time.Duration
	top  int
}

func (r rampRule) Choose(s *abr.State) int { return min(int(s.Buffer/r.step), r.top) }
