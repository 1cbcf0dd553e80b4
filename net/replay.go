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

func (r *Replay) periodAt(t time.Duration) (i int, until time.Duration) {
	periods := r.trace.periods
	if len(periods) == 1 {
		return 0, engine.Never
	}
	within := t + r.offset - r.pass
	if within < 0 || within >= r.trace.Duration() {
		within = (t + r.offset) % r.trace.Duration()
		r.pass = t + r.offset - within
	}
	// Time mostly moves on by a period or two, which a search would overpay for.
	const nearby = 8
	i = r.cursor
	for steps := 0; steps < nearby && periods[i].end <= within; steps++ {
		i++
	}
	if within >= periods[i].end || within < r.trace.start(i) {
		i = r.trace.find(within)
	}
	r.cursor = i
	return i, engine.Later(t, periods[i].end-within)
}

// At implements Capacity.
func (r *Replay) At(t time.Duration) (units.Rate, time.Duration) {
	i, until := r.periodAt(t)
	return r.trace.periods[i].rate, until
}

// Once returns the replay as a capacity that does not loop: the trace's last
// rate holds for ever.
func (r *Replay) Once() Capacity { return once{r} }

type once struct{ *Replay }

func (o once) At(t time.Duration) (units.Rate, time.Duration) {
	if last := len(o.trace.periods) - 1; t+o.offset >= o.trace.start(last) {
		return o.trace.periods[last].rate, engine.Never
	}
	return o.Replay.At(t)
}

// Latency implements Delay. As in Sabre, latency is one unit of work done at
// the speed 1/latency of each period that it spans.
func (r *Replay) Latency(from time.Duration) time.Duration {
	if len(r.trace.latencies) == 1 {
		return r.trace.latencies[0]
	}
	for t, work := from, 1.0; ; {
		i, until := r.periodAt(t)
		latency := r.trace.latency(i)
		needed := engine.Seconds(work * latency.Seconds())
		if needed <= until-t {
			return t + needed - from
		}
		work -= float64(until-t) / float64(latency)
		t = until
	}
}
