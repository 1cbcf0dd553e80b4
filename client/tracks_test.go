package client

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

const ms = time.Millisecond

// steady gives every request a rate of its own, with no latency.
type steady struct {
	clock   *engine.Clock
	catalog map[int]*origin.Video
	rate    func(origin.Request) origin.Rate
}

type steadyCall struct {
	origin.Call
	head  origin.Response
	clock *engine.Clock
	timer engine.Timer
	sent  time.Duration
	rate  origin.Rate
}

func (c *steadyCall) Head() *origin.Response { return &c.head }

func (*steadyCall) Reaches(origin.Size) time.Duration { return engine.Never }

func (c *steadyCall) Received() origin.Size { return c.rate.For(c.clock.Now() - c.sent) }

func (c *steadyCall) Cancel() origin.Size {
	c.timer.Cancel()
	return c.Received()
}

func (t *steady) Send(r origin.Request, h origin.Handler) origin.Call {
	call := &steadyCall{head: origin.Response{Segment: r.Segment}, clock: t.clock, sent: t.clock.Now(), rate: t.rate(r)}
	size := t.catalog[r.Segment.Video].Size(r.Segment.Index, r.Segment.Level)
	call.timer = t.clock.NewTimer(func() {
		call.timer = t.clock.NewTimer(func() {
			h.Done(call, origin.Response{Segment: r.Segment, Size: size, FirstByte: call.sent})
		})
		call.timer.After(engine.Seconds(float64(size) / float64(call.rate)))
		h.Began(call)
	})
	call.timer.After(0)
	return call
}

func (*steady) Close() {}

// film has 4 s segments of 4 and 12 Mbit.
func film(segments int) *origin.Video {
	return origin.NewVideo([]origin.Level{{Bitrate: 1e6}, {Bitrate: 3e6}}, slices.Repeat([]time.Duration{4 * s}, segments), nil)
}

func playOver(video *origin.Video, rule abr.Rule, rate func(origin.Request) origin.Rate, change func(*Config)) *Session {
	var clock engine.Clock
	transport := &steady{&clock, map[int]*origin.Video{0: video, 1: video.Audio, 2: video.Init}, rate}
	config := Config{
		Video: video, Rule: rule, Buffer: 40 * s, Detailed: true,
	}
	change(&config)
	var player Player
	player.Play(&clock, transport, config, func() {})
	_ = clock.Run(context.Background(), engine.Never)
	return &player.Record().Session
}

func always(rate origin.Rate) func(origin.Request) origin.Rate {
	return func(origin.Request) origin.Rate { return rate }
}

type ruleFunc func(*abr.State) int

func (f ruleFunc) Choose(state *abr.State) int { return f(state) }

var lowest, highest = ruleFunc(func(*abr.State) int { return 0 }), ruleFunc(func(*abr.State) int { return 1 })

func expectAttempts(t *testing.T, session *Session, want ...string) {
	t.Helper()
	var got []string
	for _, a := range session.Attempts {
		got = append(got, fmt.Sprintf("%v %d/%d %v-%v %v", a.Track, a.Segment.Index, a.Segment.Level, a.Requested, a.Ended, a.Result))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%q, want\n%q", got, want)
	}
}

func withAudio(video *origin.Video) *origin.Video {
	video.Audio = origin.NewVideo([]origin.Level{{Bitrate: 1e5}}, origin.Cut(video.Length(), 4*s), nil)
	video.Audio.ID = 1
	return video
}

func TestPlaybackNeedsBothBuffers(t *testing.T) {
	// Video takes 1 s a segment. Audio takes 2 s, except its second segment, which takes 10 s.
	rate := func(r origin.Request) origin.Rate {
		switch {
		case r.Segment.Video == 0:
			return 4e6
		case r.Segment.Index == 1:
			return 4e4
		}
		return 2e5
	}
	got := playOver(withAudio(film(5)), lowest, rate, func(c *Config) { c.Buffer = 8 * s })
	if want := []Stall{{At: 6 * s, Length: 6 * s, After: 4 * s}}; got.Startup() != 2*s || !slices.Equal(got.Stalls(), want) || got.End != 28*s {
		t.Errorf("started after %v, stalled %v, ended at %v", got.Startup(), got.Stalls(), got.End)
	}
	// The fourth video segment fits once 8 s have played, which the stall puts off until 16 s.
	if got.Downloads[3].Requested != 16*s || got.Wasted != 0 || got.Received != 5*(4e6+4e5) {
		t.Errorf("asked at %v, and wasted %v of %v", got.Downloads[3].Requested, got.Wasted, got.Received)
	}
}

func TestEachLevelsInitializationSegmentIsFetchedOnce(t *testing.T) {
	video := film(3)
	video.Init = origin.NewVideo(video.Levels, []time.Duration{s}, [][]origin.Size{{4e5, 8e5}})
	video.Init.ID = 2
	expectAttempts(t, playOver(video, alternating{}, always(4e6), func(*Config) {}),
		"video-init 0/0 0s-100ms kept", "video 0/0 100ms-1.1s kept",
		"video-init 0/1 1.1s-1.3s kept", "video 1/1 1.3s-4.3s kept", "video 2/0 4.3s-5.3s kept")
}

func TestThresholdsInSecondsAndAFirstLevel(t *testing.T) {
	first := 1
	got := playOver(film(4), lowest, always(4e6), func(c *Config) { c.StartupTime, c.FirstLevel = 9*s, &first })
	if got.Startup() != (3+1+1)*s || got.Downloads[0].Level != 1 || got.Downloads[1].Level != 0 {
		t.Errorf("started after %v with %+v", got.Startup(), got.Downloads)
	}
}

// impatient gives a download up after a second, and then takes the lowest level.
type impatient struct{}

func (impatient) Abandon(p *abr.Progress) bool { return p.Elapsed >= s }

func (impatient) Choose(state *abr.State) int {
	if state.Last.Abandoned {
		return 0
	}
	return 1
}

func TestARuleAbandonsAndIsAskedAgain(t *testing.T) {
	got := playOver(film(2), impatient{}, always(4e6), func(c *Config) { c.Abandon = true })
	expectAttempts(t, got, "video 0/1 0s-3s kept", "video 1/1 3s-4s abandoned", "video 1/0 4s-5s kept")
	if got.Abandoned != 1 || got.Wasted != 4e6 {
		t.Errorf("abandoned %d, and wasted %v", got.Abandoned, got.Wasted)
	}
}

func TestARuleWithoutATestIsCappedAfterAnAbandonment(t *testing.T) {
	// 12 Mbit would take 12 s, which is over 1.8 segments, as shows once the grace of 0.5 s is over.
	expectAttempts(t, playOver(film(2), highest, always(1e6), func(c *Config) { c.Abandon = true }),
		"video 0/1 0s-12s kept", "video 1/1 12s-12.5s abandoned", "video 1/0 12.5s-16.5s kept")
}

// lateRiser takes the lowest level for the first four segments.
var lateRiser = ruleFunc(func(state *abr.State) int { return min(1, state.Index/4) })

func TestReplacementTakesSegmentsFarEnoughAhead(t *testing.T) {
	// At 2 s, 1.5 s have played, so segments from 7.5 s on may be replaced. At 3.5 s, those from 9 s on.
	start := []string{"video 0/0 0s-500ms kept", "video 1/0 500ms-1s kept"}
	got := playOver(film(5), lateRiser, always(8e6), func(c *Config) { c.Replace = ReplaceEarliest })
	expectAttempts(t, got, append(start, "video 2/0 1s-1.5s replaced", "video 3/0 1.5s-2s replaced",
		"video 2/1 2s-3.5s kept", "video 3/1 3.5s-5s kept", "video 4/1 5s-6.5s kept")...)
	if got.Replaced != 2 || got.Wasted != 8e6 || got.Bitrate() != (2*1e6+3*3e6)/5 {
		t.Errorf("replaced %d, wasted %v, played %v", got.Replaced, got.Wasted, got.Bitrate())
	}
	expectAttempts(t, playOver(film(5), lateRiser, always(8e6), func(c *Config) { c.Replace = ReplaceLatest }),
		append(start, "video 2/0 1s-1.5s kept", "video 3/0 1.5s-2s replaced", "video 3/1 2s-3.5s kept", "video 4/1 3.5s-5s kept")...)
}

func TestALateReplacementIsAbandonedOrWasted(t *testing.T) {
	// The replacement of segment 3, which plays at 12.5 s, would arrive at 14 s.
	rate := func(r origin.Request) origin.Rate {
		if r.Segment == (origin.Segment{Index: 3, Level: 1}) {
			return 1e6
		}
		return 8e6
	}
	for abandon, want := range map[bool]Attempt{true: {Result: Abandoned, Ended: 12500 * ms}, false: {Result: TooLate, Ended: 14 * s}} {
		got := playOver(film(5), lateRiser, rate, func(c *Config) { c.Replace, c.Abandon = ReplaceLatest, abandon })
		a := got.Attempts[4]
		if a.Result != want.Result || a.Ended != want.Ended || got.Replaced != 0 || got.Wasted != a.Received {
			t.Errorf("abandon = %v: %+v, and %v wasted", abandon, a, got.Wasted)
		}
	}
}
