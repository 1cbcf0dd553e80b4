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
	r := &dynamicRule{threshold: d.Threshold, throughput: cautious{throughput{Safety: 0.9, BufferRule: true}, firstMargin}}
	r.bola.start(bola{GP: d.GP, Basic: d.Basic}, s)
	return r
}

type dynamicRule struct {
	threshold  time.Duration
	throughput cautious
	onBOLA     bool
	bola       bolaRule
}

func (r *dynamicRule) Choose(s *State) int {
	byBuffer, byThroughput := r.bola.Choose(s), r.throughput.choose(s, &r.bola.estimate)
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
