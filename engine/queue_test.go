package engine

import (
	"slices"
	"testing"
	"time"

	"dashemu/internal/hint"
)

func enlarge(c *Clock) {
	for c.queue.large == nil {
		c.TimersFor(nil)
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
						c.queue.set = lastOrder - 100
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
	timer, room := c.NewTimer(func() {}), len(c.queue.timers)*blockSize
	for range 100 * room {
		timer.At(time.Hour)
	}
	if held := c.queue.wheel.count; held > 3*room {
		t.Errorf("%d events are held for one timer", held)
	}
}

// With only a far event to list, the list reaches beyond all that follow.
func TestTheWheelTakesOverFromACrowdedHeap(t *testing.T) {
	var c Clock
	enlarge(&c)
	c.NewTimer(func() {}).At(time.Hour)
	_ = c.Run(t.Context(), 1)
	for i := range 10 * crowdedHeap {
		c.NewTimer(func() {}).After(time.Duration(1 + i))
	}
	if n := len(c.queue.events); n > crowdedHeap {
		t.Errorf("the heap has %d events", n)
	}
}

type watchful struct {
	content int // the step after which it asks for no more
	steps   []int
}

func (w *watchful) Expect(step int, _ *hint.List) bool {
	w.steps = append(w.steps, step)
	return step < w.content
}

func TestAnAgentIsWarnedInStepsBeforeItsEvent(t *testing.T) {
	var c Clock
	agents := make([]watchful, largeFrom)
	for i := range agents {
		agents[i].content = i % hint.Imminent
		c.Use(new(c.TimersFor(&agents[i])))
		c.NewTimer(func() {
			if want := slices.Concat([]int{0, 1, 2}[:agents[i].content+1], []int{hint.Imminent}); i >= listed && !slices.Equal(agents[i].steps, want) {
				t.Fatalf("agent %d had the steps %v, want %v", i, agents[i].steps, want)
			}
		}).At(time.Duration(1 + i))
	}
	if err := c.Run(t.Context(), Never); err != nil || c.Now() != largeFrom {
		t.Errorf("ended at %v: %v", c.Now(), err)
	}
}
