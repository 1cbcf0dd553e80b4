package net

import (
	"errors"
	"iter"
	"sort"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// A Period is a stretch of a trace in which nothing changes.
type Period struct {
	Duration time.Duration
	Rate     units.Rate
	Latency  time.Duration
}

// A Trace is a recording of a link. It is read-only, so runs share it.
type Trace struct {
	periods []period
	// steadyLatency spares most traces the walk through periods in Latency.
	steadyLatency bool
}

type period struct {
	Period
	end  time.Duration
	bits float64 // carried from the start of the trace to end
}

// NewTrace builds a trace. It refuses one on which nothing could ever arrive.
func NewTrace(periods []Period) (*Trace, error) {
	t := &Trace{periods: make([]period, 0, len(periods)), steadyLatency: true}
	var last period
	for _, p := range periods {
		if p.Duration < 0 || p.Rate < 0 || p.Latency < 0 {
			return nil, errors.New("the trace has a negative value")
		}
		if p.Duration == 0 {
			continue
		}
		if p.Duration > units.MaxDuration-last.end {
			return nil, errors.New("the trace is longer than a year")
		}
		last = period{p, last.end + p.Duration, last.bits + float64(p.Rate)*p.Duration.Seconds()}
		t.periods = append(t.periods, last)
		t.steadyLatency = t.steadyLatency && p.Latency == t.periods[0].Latency
	}
	switch {
	case len(t.periods) == 0:
		return nil, errors.New("the trace is empty")
	case last.bits == 0:
		return nil, errors.New("the trace's rate is zero throughout, so no segment could ever arrive")
	}
	return t, nil
}

// Duration is the length of one pass through the trace.
func (t *Trace) Duration() time.Duration { return t.periods[len(t.periods)-1].end }

// Mean is the trace's rate averaged over time.
func (t *Trace) Mean() units.Rate {
	return units.Rate(t.periods[len(t.periods)-1].bits / t.Duration().Seconds())
}

// Periods yields the trace's periods in order.
func (t *Trace) Periods() iter.Seq[Period] {
	return func(yield func(Period) bool) {
		for i := 0; i < len(t.periods) && yield(t.periods[i].Period); {
			i++
		}
	}
}

func (t *Trace) find(within time.Duration) int {
	return sort.Search(len(t.periods), func(i int) bool { return t.periods[i].end > within })
}

func (t *Trace) volumeTo(at time.Duration) float64 {
	within := at % t.Duration()
	p := &t.periods[t.find(within)]
	passes := float64(at / t.Duration())
	return passes*t.periods[len(t.periods)-1].bits + p.bits - float64(p.Rate)*(p.end-within).Seconds()
}

// A Replay plays a trace in a loop, as one link's Capacity and Delay.
type Replay struct {
	trace  *Trace
	offset time.Duration
	cursor int
}

// Replay starts the trace at offset when the run begins.
func (t *Trace) Replay(offset time.Duration) *Replay {
	return &Replay{trace: t, offset: offset % t.Duration()}
}

func (r *Replay) periodAt(t time.Duration) (p *period, until time.Duration) {
	periods := r.trace.periods
	within := (t + r.offset) % r.trace.Duration()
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
