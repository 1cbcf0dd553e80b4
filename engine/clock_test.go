package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestTimersFireAsASortedListWould(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		type setting struct {
			at time.Duration
			id int
		}
		var c Clock
		var live []setting // in the order of setting
		timers, steps := make([]Timer, rapid.SampledFrom([]int{60, 600}).Draw(t, "timers")), 1000
		const page, calendar = 1 << pageBits, pages << pageBits
		waits := []time.Duration{-1, -1, 0, 1, 2, 3, 999, page - 1, page, 64 * page, time.Second, calendar - page, calendar, time.Hour}
		// rapid's own integers lean to the small ones, which would set too few timers for a calendar.
		random := NewStream(rapid.Uint64().Draw(t, "seed"), 0)
		change := func(n int) {
			for ; n > 0 && steps > 0; n, steps = n-1, steps-1 {
				id := random.IntN(len(timers))
				live = slices.DeleteFunc(live, func(s setting) bool { return s.id == id })
				if wait := waits[random.IntN(len(waits))]; wait < 0 {
					timers[id].Cancel()
				} else {
					timers[id].After(wait)
					live = append(live, setting{c.Now() + wait, id})
				}
			}
		}
		for id := range timers {
			timers[id] = c.NewTimer(func() {
				slices.SortStableFunc(live, func(a, b setting) int { return cmp.Compare(a.at, b.at) })
				if len(live) == 0 || live[0] != (setting{c.Now(), id}) {
					t.Fatalf("%d fired at %v, with %v pending", id, c.Now(), live)
				}
				live = live[1:]
				change(rapid.SampledFrom([]int{0, 0, 0, 0, 1, 1, 2, 3, 50}).Draw(t, "changes"))
			})
		}
		change(len(timers))
		if err := c.Run(context.Background(), Never); err != nil || len(live) > 0 {
			t.Fatalf("%v never fired (%v)", live, err)
		}
	})
}

func TestRunEndsAtItsLimit(t *testing.T) {
	var c Clock
	fired := 0
	c.NewTimer(func() { fired++ }).At(5)
	c.NewTimer(func() { fired++ }).At(7)
	if err := c.Run(t.Context(), 6); err != nil || fired != 1 || c.Now() != 6 {
		t.Errorf("fired %d by %v (%v), want 1 by 6ns", fired, c.Now(), err)
	}
}

func TestNextIsTheTimeOfTheNextEvent(t *testing.T) {
	var c Clock
	now, soon, late := c.NewTimer(func() {}), c.NewTimer(func() {}), c.NewTimer(func() {})
	now.At(0)
	soon.At(5)
	late.At(9)
	for _, step := range []struct {
		want   time.Duration
		cancel Timer
	}{{0, now}, {5, soon}, {9, late}, {Never, late}} {
		if got := c.Next(); got != step.want {
			t.Errorf("got %v, want %v", got, step.want)
		}
		step.cancel.Cancel()
	}
}

func TestCancellingTheContextEndsAnEndlessRun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var c Clock
	var tick Timer
	tick = c.NewTimer(func() { cancel(); tick.After(1) })
	tick.At(0)
	if err := c.Run(ctx, Never); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestThePastPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	var c Clock
	_ = c.Run(t.Context(), 10)
	c.NewTimer(func() {}).At(9)
}

func TestOverflowMeansNever(t *testing.T) {
	if Later(Never-1, 2) != Never || Seconds(1e30) != Never {
		t.Error("time wrapped around")
	}
}

// churn fires n events from a queue that always holds the given number.
func churn(pending int) func(n int) {
	var c Clock
	left := 0
	random := NewStream(1, 0)
	for range pending {
		var timer Timer
		timer = c.NewTimer(func() {
			timer.After(time.Duration(random.IntN(1e9)))
			if left--; left <= 0 {
				c.Stop()
			}
		})
		timer.At(0)
	}
	return func(n int) {
		left = n
		_ = c.Run(context.Background(), Never)
	}
}

func TestEventsAllocateNothing(t *testing.T) {
	for _, pending := range []int{100, 8000} {
		fire := churn(pending)
		fire(1_000_000) // by when the queue has all the room that it needs
		if n := testing.AllocsPerRun(10, func() { fire(10_000) }); n != 0 {
			t.Errorf("%v allocations with %d pending", n, pending)
		}
	}
}

func BenchmarkEvent(b *testing.B) {
	for _, pending := range []int{10, 1000, 10000} {
		b.Run(fmt.Sprint("pending=", pending), func(b *testing.B) {
			fire := churn(pending)
			b.ReportAllocs()
			b.ResetTimer()
			fire(b.N)
		})
	}
}
