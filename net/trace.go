package net

import (
	"errors"
	"iter"
	"math"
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

// A Trace is a recording of a link. It is read-only, so runs share it. Taking
// memory is most of the time that reading a long one takes, so it is kept small.
type Trace struct {
	periods []period
	// latencies has one for each period up to the last change, so mostly just one.
	latencies []time.Duration
	bits      []float64 // carried before every stride-th period
	total     float64
}

type period struct {
	end  time.Duration
	rate units.Rate
}

const stride = 16

func (t *Trace) start(i int) time.Duration {
	if i == 0 {
		return 0
	}
	return t.periods[i-1].end
}

func (t *Trace) latency(i int) time.Duration { return t.latencies[min(i, len(t.latencies)-1)] }

// A TraceBuilder gathers periods. The zero value is ready.
type TraceBuilder struct{ trace Trace }

// Reserve allocates space for so many periods.
func (b *TraceBuilder) Reserve(n int) {
	b.trace.periods = append(make([]period, 0, len(b.trace.periods)+n), b.trace.periods...)
}

// Add adds the next period.
func (b *TraceBuilder) Add(p Period) error {
	t := &b.trace
	n := len(t.periods)
	switch {
	case p.Duration < 0 || !(p.Rate >= 0) || p.Latency < 0:
		return errors.New("the trace has a negative value")
	case p.Duration > units.MaxDuration-t.start(n):
		return errors.New("the trace is longer than a year")
	case p.Duration == 0:
		return nil
	case n == 0 || p.Latency != t.latency(n):
		for len(t.latencies) < n {
			t.latencies = append(t.latencies, t.latency(n))
		}
		t.latencies = append(t.latencies, p.Latency)
	case p.Rate == t.periods[n-1].rate: // no event is needed between them
		t.periods[n-1].end += p.Duration
		return nil
	}
	t.periods = append(t.periods, period{t.start(n) + p.Duration, p.Rate})
	return nil
}

// Trace returns the trace. It refuses one on which nothing could ever arrive.
func (b *TraceBuilder) Trace() (*Trace, error) {
	t := b.trace
	for i, p := range t.periods {
		if i%stride == 0 {
			t.bits = append(t.bits, t.total)
		}
		t.total += float64(p.rate) * seconds(p.end-t.start(i))
	}
	switch n := len(t.periods); {
	case n == 0:
		return nil, errors.New("the trace is empty")
	case t.total == 0:
		return nil, errors.New("the trace's rate is zero throughout, so no segment could ever arrive")
	case n < cap(t.periods)/4:
		t.periods = slices.Clone(t.periods)
	}
	return &t, nil
}

// Duration is the length of one pass through the trace.
func (t *Trace) Duration() time.Duration { return t.periods[len(t.periods)-1].end }

// Mean is the trace's rate averaged over time.
func (t *Trace) Mean() units.Rate { return units.Rate(t.total / t.Duration().Seconds()) }

// Periods yields the trace's periods in order.
func (t *Trace) Periods() iter.Seq[Period] {
	return func(yield func(Period) bool) {
		for i, p := range t.periods {
			if !yield(Period{p.end - t.start(i), p.rate, t.latency(i)}) {
				return
			}
		}
	}
}

// Smoothed returns the trace with runs of periods under 100 ms joined, as far as that moves the
// delivery of no bit by more than a tolerance. Outages stay, and so does the mean.
func (t *Trace) Smoothed(tolerance time.Duration) *Trace {
	const short = 100 * time.Millisecond
	var b TraceBuilder
	var run Period
	var bits, least, most float64 // the run's, and the rates that keep each point in it within the tolerance
	for p := range t.Periods() {
		more := float64(p.Rate) * seconds(p.Duration)
		rate := (bits + more) / seconds(run.Duration+p.Duration)
		if run.Duration > 0 && p.Duration < short && p.Latency == run.Latency && least <= rate && rate <= most {
			run.Duration, run.Rate, bits = run.Duration+p.Duration, units.Rate(rate), bits+more
		} else {
			_ = b.Add(run) // it is made of periods that were added before
			run, bits, least, most = p, more, 0, math.Inf(1)
		}
		least = max(least, bits/seconds(run.Duration+tolerance))
		if run.Duration > tolerance {
			most = min(most, bits/seconds(run.Duration-tolerance))
		}
		if p.Duration >= short {
			most = -1
		}
	}
	_ = b.Add(run)
	smoothed, _ := b.Trace()
	return smoothed
}

func (t *Trace) find(within time.Duration) int {
	return sort.Search(len(t.periods), func(i int) bool { return t.periods[i].end > within })
}

func (t *Trace) volumeTo(at time.Duration) float64 {
	within := at % t.Duration()
	last := t.find(within)
	bits := t.bits[last/stride]
	for i := last - last%stride; i <= last; i++ {
		bits += float64(t.periods[i].rate) * seconds(min(within, t.periods[i].end)-t.start(i))
	}
	return float64(at/t.Duration())*t.total + bits
}
