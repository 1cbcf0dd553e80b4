package abr

import "time"

// dynamic starts on the throughput rule, which is quick to find the level, and
// hands over to BOLA once the buffer is high (Spiteri, Sitaraman and Sparacio,
// MMSys 2018).
type dynamic struct {
	GP        float64       `key:"gp" above:"0" help:"As for bola"`
	Basic     bool          `key:"basic" help:"As for bola"`
	Threshold time.Duration `key:"threshold" min:"0s" help:"Buffer level at which the rules may hand over"`
}

func (d dynamic) New(s Session) Rule {
	buffer := newBolaRule(bola{GP: d.GP, Basic: d.Basic}, s)
	return &dynamicRule{threshold: d.Threshold, throughput: defaultThroughput(), bola: buffer}
}

type dynamicRule struct {
	threshold  time.Duration
	throughput throughputChoice
	onBOLA     bool
	bola       bolaRule
}

func (r *dynamicRule) Choose(s *State) int {
	if s.Last.Replacement {
		r.onBOLA = false
	}
	byBuffer := r.bola.Choose(s)
	byThroughput := r.throughput.choose(s, &r.bola.estimate)
	switch {
	case s.Buffer > r.threshold && byBuffer >= byThroughput:
		r.onBOLA = true
	case s.Buffer < r.threshold && byBuffer < byThroughput:
		r.onBOLA = false
	}
	if r.onBOLA {
		return byBuffer
	}
	return byThroughput
}

// Abandon implements Abandoner. As in Sabre, it is the throughput rule's test in both modes.
func (r *dynamicRule) Abandon(p *Progress) bool {
	_, ok := r.bola.estimate.tooSlow(p)
	return ok
}

func (r *dynamicRule) Keeps(p *Progress) time.Duration { return p.NotTooSlowFor(r.bola.estimate.video) }
