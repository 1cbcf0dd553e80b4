package engine

import (
	"slices"
	"testing"
	"time"
)

func enlarge(c *Clock) {
	for c.queue.large == nil {
		c.NewTimer(nil)
	}
}

type firing struct {
	at    time.Duration
	timer int
}

// shuffle sets and cancels timers at random, and lists those that fire. It calls
// between now and then, with the clock stopped.
func shuffle(t *testing.T, wait func(*Stream) time.Duration, between func(c *Clock, round int)) (fired []firing) {
	t.Helper()
	var c Clock
	random, timers := NewStream(1, 0), make([]Timer, 3000)
	for i := range timers {
		timers[i] = c.NewTimer(func() {
			fired = append(fired, firing{c.Now(), i})
			timers[i].After(wait(&random))
			if other := timers[random.IntN(len(timers))]; random.IntN(5) == 0 {
				other.Cancel()
			} else {
				other.After(wait(&random))
			}
			if len(fired)%5000 == 0 {
				c.Stop()
			}
		})
		timers[i].After(wait(&random))
	}
	for round := range 16 {
		between(&c, round)
		until := Never
		if round%2 == 1 {
			until = Later(c.Now(), wait(&random))
		}
		if err := c.Run(t.Context(), until); err != nil {
			t.Fatal(err)
		}
	}
	return fired
}

// The heap is the oracle here. TestTimersFireAsASortedListWould checks that.
func TestALargeWorldsTimersFireAsASmallOnesDo(t *testing.T) {
	for name, wait := range map[string]func(*Stream) time.Duration{
		"even":       func(s *Stream) time.Duration { return time.Duration(s.IntN(4e9)) },
		"ties":       func(s *Stream) time.Duration { return time.Duration(s.IntN(4)) * time.Second },
		"near ties":  func(s *Stream) time.Duration { return time.Duration(s.IntN(200)) },
		"all scales": func(s *Stream) time.Duration { return time.Duration(s.Uint64() >> (1 + s.IntN(64))) },
		"two scales": func(s *Stream) time.Duration { return time.Duration(s.IntN(1000) + s.IntN(2)*int(time.Hour/1e4)*1e4) },
	} {
		t.Run(name, func(t *testing.T) {
			want := shuffle(t, wait, func(*Clock, int) {})
			if len(want) < 40_000 {
				t.Fatalf("only %d fired", len(want))
			}
			for _, from := range []int{0, 3} {
				got := shuffle(t, wait, func(c *Clock, round int) {
					switch round {
					case from:
						enlarge(c)
					case 8:
						c.queue.order = lastOrder - 100
					}
				})
				if !slices.Equal(got, want) {
					t.Errorf("enlarged in round %d, its timers fired in another order", from)
				}
			}
		})
	}
}

func TestCancelledEventsDoNotPileUp(t *testing.T) {
	var c Clock
	enlarge(&c)
	timer, room := c.NewTimer(func() {}), len(c.queue.places)
	for range 100 * room {
		timer.At(time.Hour)
	}
	if held := c.queue.wheel.count; held > 3*room {
		t.Errorf("%d events are held for one timer", held)
	}
}

// With only a far event to list, the list reaches beyond all that follow.
func TestTheWheelTakesOverFromAFullHeap(t *testing.T) {
	var c Clock
	enlarge(&c)
	c.NewTimer(func() {}).At(time.Hour)
	_ = c.Run(t.Context(), 1)
	for i := range 10 * heapLimit {
		c.NewTimer(func() {}).After(time.Duration(1 + i))
	}
	if n := len(c.queue.events); n > heapLimit {
		t.Errorf("the heap has %d events", n)
	}
}

func TestNextIsTheTimeOfTheNextEvent(t *testing.T) {
	for _, large := range []bool{false, true} {
		var c Clock
		if large {
			enlarge(&c)
		}
		now, soon, late := c.NewTimer(func() {}), c.NewTimer(func() {}), c.NewTimer(func() {})
		now.At(0)
		soon.At(5)
		late.At(9)
		for _, step := range []struct {
			want   time.Duration
			cancel Timer
		}{{0, now}, {5, soon}, {9, late}, {Never, late}} {
			if got := c.Next(); got != step.want {
				t.Errorf("large = %v: got %v, want %v", large, got, step.want)
			}
			step.cancel.Cancel()
		}
	}
}
