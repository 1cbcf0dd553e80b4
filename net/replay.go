package net

import (
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// A Replay plays a trace in a loop, as one link's Capacity and Delay.
type Replay struct {
	trace  *Trace
	offset time.Duration
	pass   time.Duration // where the last pass looked at began, which spares a division
	cursor int
}

// Replay starts the trace at offset when the run begins.
func (t *Trace) Replay(offset time.Duration) *Replay {
	return &Replay{trace: t, offset: offset % t.Duration()}
}

func (r *Replay) periodAt(t time.Duration) (p *period, until time.Duration) {
	periods := r.trace.periods
	within := t + r.offset - r.pass
	if within < 0 || within >= r.trace.Duration() {
		within = (t + r.offset) % r.trace.Duration()
		r.pass = t + r.offset - within
	}
	// Time mostly moves on by a period or two, which a search would overpay for.
	const nearby = 8
	i := r.cursor
	for steps := 0; steps < nearby && periods[i].end <= within; steps++ {
		i++
	}
	if p = &periods[i]; within >= p.end || within < p.end-p.Duration {
		i = r.trace.find(within)
		p = &periods[i]
	}
	r.cursor = i
	return p, engine.Later(t, p.end-within)
}

// At implements Capacity.
func (r *Replay) At(t time.Duration) (units.Rate, time.Duration) {
	p, until := r.periodAt(t)
	return p.Rate, until
}

// Once returns the replay as a capacity that does not loop: the trace's last
// rate holds for ever.
func (r *Replay) Once() Capacity { return once{r} }

type once struct{ *Replay }

func (o once) At(t time.Duration) (units.Rate, time.Duration) {
	if last := o.trace.periods[len(o.trace.periods)-1]; t+o.offset >= last.end-last.Duration {
		return last.Rate, engine.Never
	}
	return o.Replay.At(t)
}

// Latency implements Delay. As in Sabre, latency is one unit of work done at
// the speed 1/latency of each period that it spans.
func (r *Replay) Latency(from time.Duration) time.Duration {
	if r.trace.steadyLatency {
		return r.trace.periods[0].Latency
	}
	for t, work := from, 1.0; ; {
		p, until := r.periodAt(t)
		needed := engine.Seconds(work * p.Latency.Seconds())
		if needed <= until-t {
			return t + needed - from
		}
		work -= float64(until-t) / float64(p.Latency)
		t = until
	}
}
