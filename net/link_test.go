package net

import (
	"context"
	"math"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

const (
	mbps = units.Mbps
	mbit = units.Size(1e6)
	s    = time.Second
)

// bench starts flows at given times and notes when each ends.
type bench struct {
	engine.Clock
	ends []float64
}

func (b *bench) link(c Capacity) *Link { return new(Link).Open(&b.Clock, c, FixedDelay(0)) }

func (b *bench) send(l *Link, at time.Duration, size units.Size, source *Flow) *Flow {
	i := len(b.ends)
	b.ends = append(b.ends, math.Inf(1))
	f := &Flow{Size: size, Source: source, Done: func() { b.ends[i] = b.Now().Seconds() }}
	b.NewTimer(func() { l.Start(f) }).At(at)
	return f
}

func (b *bench) run() { _ = b.Run(context.Background(), 1000*s) }

func (b *bench) expect(t *testing.T, want ...float64) {
	t.Helper()
	b.run()
	for i, end := range b.ends {
		if end != want[i] && !(math.Abs(end-want[i]) < 1e-8) {
			t.Errorf("flow %d ended at %v s, want %v s", i, end, want[i])
		}
	}
}

func TestFlowsShareALinkEqually(t *testing.T) {
	for n := 1; n <= 30; n++ {
		// Flow k has size k. Between the ends of k − 1 and k, n − k + 1 flows
		// each send one more megabit.
		var b bench
		l := b.link(Constant(3 * mbps))
		var want []float64
		end := 0.0
		for k := 1; k <= n; k++ {
			b.send(l, 0, units.Size(k)*mbit, nil)
			end += float64(n-k+1) / 3
			want = append(want, end)
		}
		b.expect(t, want...)
	}
}

func TestUDPTakesItsRateFirst(t *testing.T) {
	for name, c := range map[string]struct {
		traffic Traffic
		want    float64
	}{
		"always":       {Traffic{Rate: 3 * mbps}, 20.0 / (4 - 3)},
		"from 2 s":     {Traffic{Rate: 3 * mbps, Start: 2 * s}, 2 + 12.0/1},
		"until 4 s":    {Traffic{Rate: 3 * mbps, Stop: 4 * s}, 4 + 16.0/4},
		"for a volume": {Traffic{Rate: 2 * mbps, Volume: 6 * mbit}, 3 + 14.0/4},
		"overloading":  {Traffic{Rate: 9 * mbps, Stop: 7 * s}, 7 + 20.0/4},
	} {
		t.Run(name, func(t *testing.T) {
			var b bench
			b.send(b.link(Remainder(Constant(4*mbps), c.traffic.Steady())), 0, 20*mbit, nil)
			b.expect(t, c.want)
		})
	}
}

func TestTCPTakesAFairShare(t *testing.T) {
	for name, c := range map[string]struct {
		traffic Traffic
		want    float64
	}{
		"greedy":       {Traffic{}, 20.0 / 2},
		"limited":      {Traffic{Rate: 1 * mbps}, 20.0 / 3},
		"loose limit":  {Traffic{Rate: 3 * mbps}, 20.0 / 2},
		"for a volume": {Traffic{Volume: 4 * mbit}, 2 + 16.0/4},
		"for a while":  {Traffic{Start: s, Stop: 3 * s}, 3 + 12.0/4},
	} {
		t.Run(name, func(t *testing.T) {
			var b bench
			l := b.link(Constant(4 * mbps))
			l.AddTCP(c.traffic)
			b.send(l, 0, 20*mbit, nil)
			b.expect(t, c.want)
		})
	}
}

func TestACancelledFlowFreesItsShare(t *testing.T) {
	var b bench
	l := b.link(Constant(2 * mbps))
	first := b.send(l, 0, 10*mbit, nil)
	b.send(l, 0, 10*mbit, nil)
	var delivered units.Size
	b.NewTimer(func() { delivered = l.Cancel(first) }).At(4 * s)
	b.expect(t, math.Inf(1), 7)
	if want := (Usage{Carried: 14 * mbit, Busy: 7 * s, Offered: 2e9}); delivered != 4*mbit || l.Usage(0) != want {
		t.Errorf("delivered %v, usage %+v", delivered, l.Usage(0))
	}
}

func TestAFedFlowLeavesWhatItCannotUse(t *testing.T) {
	var b bench
	access := b.link(Constant(10 * mbps))
	source := b.send(b.link(Constant(2*mbps)), 0, 20*mbit, nil)
	b.send(access, 0, 20*mbit, source)
	b.send(access, 0, 40*mbit, nil)
	b.expect(t, 10, 10, 40.0/8)
}

func TestAFedFlowCannotMakeUpForASlowStart(t *testing.T) {
	var b bench
	source := b.send(b.link(Steps{{0, 1 * mbps}, {4 * s, 16 * mbps}}), 0, 20*mbit, nil)
	b.send(b.link(Constant(4*mbps)), 0, 20*mbit, source)
	b.expect(t, 5, 4+16.0/4)
}

func TestWorkEndingOnABoundaryDoesNotWaitOutAnOutage(t *testing.T) {
	var b bench
	b.send(b.link(Steps{{0, 3 * mbps}, {s, 0}, {50 * s, mbps}}), 0, 3*mbit, nil)
	b.expect(t, 1)
}

func TestAnIdleLinkHasNoEvents(t *testing.T) {
	var b bench
	b.send(b.link(&Rayleigh{Mean: Constant(mbps), Coherence: time.Millisecond}), 0, mbit, nil)
	_ = b.Run(t.Context(), engine.Never)
	if b.Now().Seconds() != b.ends[0] {
		t.Errorf("events went on until %v", b.Now())
	}
}

func TestThousandsOfLimitedFlowsTakeTheLesserOfLimitAndShare(t *testing.T) {
	// 3,999 flows are offered 2 kbit/s each for 2 s, and then 0.5 kbit/s until they have sent 3 kbit, at 4 s.
	var b bench
	l := b.link(Steps{{0, 8 * mbps}, {2 * s, 2 * mbps}})
	for range 3999 {
		l.AddTCP(Traffic{Rate: units.Kbps, Volume: 3000})
	}
	b.send(l, 0, 20*mbit, nil)
	b.expect(t, 4+(20e6-2*(8e6-3999e3)-2*500)/2e6)
}

func TestReachesTellsWhenAFlowWillHaveDeliveredSoMuch(t *testing.T) {
	var b bench
	l := b.link(Steps{{0, 3 * mbps}, {2 * s, mbps}})
	f := b.send(l, 0, 20*mbit, nil)
	_ = b.Run(t.Context(), s)
	for size, want := range map[units.Size]time.Duration{mbit: s, 4 * mbit: 1333333334, 7 * mbit: 2 * s} {
		if got := l.Reaches(f, size); got != want {
			t.Errorf("it reaches %v at %v, want %v", size, got, want)
		}
	}
}

// BenchmarkFlowsOnOneLink has 4,000 flows start and end, each at a time of its own.
func BenchmarkFlowsOnOneLink(b *testing.B) {
	for name, limit := range map[string]units.Rate{"unlimited": 0, "limited": mbps} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				var world bench
				l := world.link(Constant(2000 * mbps))
				for i := range 4000 {
					l.AddTCP(Traffic{
						Rate:   limit * units.Rate(1+i*37%4000) / 4000,
						Start:  time.Duration(i) * time.Microsecond,
						Volume: units.Size(1000 + i*91%4000),
					})
				}
				world.run()
			}
		})
	}
}
