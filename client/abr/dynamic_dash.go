package abr

import (
	"fmt"
	"time"
)

// dynamicDash is DYNAMIC as dash.js first had it, and as in Sabre: the throughput
// rule until the buffer is high, then BOLA-E until it is low again.
type dynamicDash struct {
	Low  time.Duration `key:"low" min:"0s" help:"Buffer below which the throughput rule takes over"`
	High time.Duration `key:"high" min:"0s" help:"Buffer above which BOLA-E takes over"`
}

func (d dynamicDash) Check(Session) error {
	if d.Low > d.High {
		return fmt.Errorf("low, %v, is above high, %v", d.Low, d.High)
	}
	return nil
}

func (d dynamicDash) New(s Session) Rule {
	return &dynamicDashRule{dynamicDash: d, throughput: defaultThroughput(), bola: newBolaERule(s)}
}

type dynamicDashRule struct {
	dynamicDash
	throughput throughputChoice
	bola       bolaERule
	onBOLA     bool
}

func (r *dynamicDashRule) Choose(s *State) int {
	if len(s.History) == 0 {
		return 0
	}
	r.bola.observe(s)
	if r.onBOLA {
		r.onBOLA = s.Buffer >= r.Low
	} else {
		r.onBOLA = s.Buffer > r.High
	}
	if r.onBOLA {
		return r.bola.choose(s)
	}
	return r.throughput.choose(s, &r.bola.estimate)
}

// Pause implements Pacer.
func (r *dynamicDashRule) Pause() time.Duration {
	if r.onBOLA {
		return r.bola.Pause()
	}
	return 0
}

// Abandon implements Abandoner.
func (r *dynamicDashRule) Abandon(p *Progress) bool {
	if r.onBOLA {
		return r.bola.Abandon(p)
	}
	level, ok := r.bola.estimate.tooSlow(p)
	r.bola.abandonedTo = level
	return ok
}
