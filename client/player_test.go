package client

import (
	"context"
	"slices"
	"testing"
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

const s = time.Second

// scripted answers the k-th request after the k-th delay.
type scripted struct {
	clock  *engine.Clock
	delays []time.Duration
}

type scriptedCall struct {
	origin.Call
	timer engine.Timer
}

func (*scriptedCall) Head() *origin.Response { return &origin.Response{} }

func (*scriptedCall) Received() origin.Size { return 0 }

func (c *scriptedCall) Cancel() origin.Size {
	c.timer.Cancel()
	return 0
}

func (f *scripted) Send(r origin.Request, h origin.Handler) origin.Call {
	c := &scriptedCall{}
	c.timer = f.clock.NewTimer(func() {
		h.Done(c, origin.Response{Segment: r.Segment, Size: origin.Size(4e6 + 8e6*r.Segment.Level)})
	})
	c.timer.After(f.delays[r.Segment.Index])
	return c
}

func (f *scripted) SendAll(requests []origin.Request, _ bool, h origin.Handler) (calls []origin.Call) {
	for _, r := range requests {
		calls = append(calls, f.Send(r, h))
	}
	return calls
}

func (*scripted) Close() {}

type alternating struct{}

func (alternating) Choose(state *abr.State) int { return state.Index % 2 }

// watch plays a video of 4 s segments, one for each delay.
func watch(change func(*Config), delays ...time.Duration) *Session {
	var clock engine.Clock
	video := origin.NewVideo([]origin.Level{{Bitrate: 1e6}, {Bitrate: 3e6}}, slices.Repeat([]time.Duration{4 * s}, len(delays)), nil)
	config := Config{Video: video, Rule: alternating{}, Buffer: 12 * s, Startup: 1, Resume: 1}
	change(&config)
	var player Player
	player.Play(&clock, &scripted{clock: &clock, delays: delays}, config, func() {})
	_ = clock.Run(context.Background(), engine.Never)
	return &player.Record().Session
}

func TestTimelines(t *testing.T) {
	for name, c := range map[string]struct {
		change               func(*Config)
		delays               []time.Duration
		startup, played, end time.Duration
		stalls               []Stall
		ending               Ending
	}{
		"a segment just in time": {func(*Config) {}, []time.Duration{s, 4 * s}, s, 8 * s, 9 * s, nil, Finished},
		"a late segment":         {func(*Config) {}, []time.Duration{s, 6 * s}, s, 8 * s, 11 * s, []Stall{{At: 5 * s, Length: 2 * s, After: 4 * s}}, Finished},
		"starting on two":        {func(c *Config) { c.Startup = 2 }, []time.Duration{s, 6 * s, s}, 7 * s, 12 * s, 19 * s, nil, Finished},
		"starting when full":     {func(c *Config) { c.Startup = 99 }, []time.Duration{s, s, s, s}, 3 * s, 16 * s, 19 * s, nil, Finished},
		"resuming on two":        {func(c *Config) { c.Resume = 2 }, []time.Duration{s, 6 * s, 3 * s, s}, s, 16 * s, 22 * s, []Stall{{At: 5 * s, Length: 5 * s, After: 4 * s}}, Finished},
		"a nanosecond late":      {func(*Config) {}, []time.Duration{s, 4*s + 1}, s, 8 * s, 9*s + 1, nil, Finished},
		"held back":              {func(c *Config) { c.Delay = 5 * s }, []time.Duration{s, s, s, s}, 5 * s, 16 * s, 21 * s, nil, Finished},
		"overtaken":              {func(c *Config) { c.Requests = Concurrent }, []time.Duration{2 * s, 9 * s, s, 3 * s}, 2 * s, 16 * s, 21 * s, []Stall{{At: 6 * s, Length: 3 * s, After: 4 * s}}, Finished},
	} {
		got := watch(c.change, c.delays...)
		if got.Startup() != c.startup || got.Played() != c.played || got.End != c.end || !slices.Equal(got.Stalls(), c.stalls) || got.Ending != c.ending {
			t.Errorf("%s: started after %v, played %v, stalled %v, ended at %v (%v)", name, got.Startup(), got.Played(), got.Stalls(), got.End, got.Ending)
		}
	}
}

func TestAFullBufferDelaysTheNextRequest(t *testing.T) {
	// 10 s are buffered at 3 s, and a fourth segment fits once 8 s are left.
	if got := watch(func(*Config) {}, s, s, s, s).Downloads[3].Requested; got != 5*s {
		t.Errorf("requested at %v", got)
	}
}

func TestABufferInBitsWaitsWhileItHoldsMore(t *testing.T) {
	// Segments of 4, 12 and 4 Mbit. The first two pass 14 Mbit at 2 s, and are
	// down to it after 2 s of the first.
	session := watch(func(c *Config) { c.BufferSize, c.Startup = 14e6, 99 }, s, s, s)
	if got := session.Downloads[2].Requested; session.Startup() != 2*s || got != 4*s {
		t.Errorf("started at %v, and asked again at %v", session.Startup(), got)
	}
}
