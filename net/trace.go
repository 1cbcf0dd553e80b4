package net

import (
	"errors"
	"iter"
	"slices"
	"sort"
	"time"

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

// A TraceBuilder gathers periods. The zero value is ready.
type TraceBuilder struct {
	periods []period
	varying bool // in latency
}

// Reserve makes room for so many periods.
func (b *TraceBuilder) Reserve(n int) { b.periods = slices.Grow(b.periods, n) }

// Add adds the next period.
func (b *TraceBuilder) Add(p Period) error {
	var last period
	if n := len(b.periods); n > 0 {
		last = b.periods[n-1]
		b.varying = b.varying || p.Duration > 0 && p.Latency != last.Latency
	}
	switch {
	case p.Duration < 0 || !(p.Rate >= 0) || p.Latency < 0:
		return errors.New("the trace has a negative value")
	case p.Duration > units.MaxDuration-last.end:
		return errors.New("the trace is longer than a year")
	case p.Duration == 0:
		return nil
	}
	next := period{p, last.end + p.Duration, last.bits + float64(p.Rate)*seconds(p.Duration)}
	if len(b.periods) > 0 && p.Rate == last.Rate && p.Latency == last.Latency { // no event is needed between them
		next.Duration += last.Duration
		b.periods = b.periods[:len(b.periods)-1]
	}
	b.periods = append(b.periods, next)
	return nil
}

// Trace returns the trace. It refuses one on which nothing could ever arrive.
func (b *TraceBuilder) Trace() (*Trace, error) {
	switch n := len(b.periods); {
	case n == 0:
		return nil, errors.New("the trace is empty")
	case b.periods[n-1].bits == 0:
		return nil, errors.New("the trace's rate is zero throughout, so no segment could ever arrive")
	case n < cap(b.periods)/2:
		b.periods = slices.Clone(b.periods)
	}
	return &Trace{b.periods, !b.varying}, nil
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
