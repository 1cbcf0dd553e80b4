package viewer

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

const s, ms = time.Second, time.Millisecond

// A link gives each request the whole rate, with no latency, until it dies.
type link struct {
	clock  *engine.Clock
	video  *origin.Video
	rate   origin.Rate
	diesAt time.Duration
	closed bool
}

type call struct {
	origin.Call
	head origin.Response
	*link
	sent  time.Duration
	timer engine.Timer
}

func (l *link) Send(r origin.Request, h origin.Handler) origin.Call {
	if l.closed {
		panic("a request after Close")
	}
	c, video := &call{head: origin.Response{Segment: r.Segment}, link: l, sent: l.clock.Now()}, l.video
	if r.Segment.Video != video.ID {
		video = video.Audio
	}
	size := video.Size(r.Segment.Index, r.Segment.Level)
	c.timer = l.clock.NewTimer(func() {
		h.Began(c)
		c.timer = l.clock.NewTimer(func() { h.Done(c, origin.Response{Segment: r.Segment, Size: size, FirstByte: c.sent}) })
		if end := c.sent + engine.Seconds(float64(size)/float64(l.rate)); end <= l.diesAt {
			c.timer.At(end)
		}
	})
	c.timer.After(0)
	return c
}

func (l *link) Close() { l.closed = true }

func (c *call) Head() *origin.Response { return &c.head }

func (*call) Reaches(origin.Size) time.Duration { return engine.Never }

func (c *call) Received() origin.Size { return c.rate.For(max(0, min(c.clock.Now(), c.diesAt)-c.sent)) }

func (c *call) Cancel() origin.Size {
	c.timer.Cancel()
	return c.Received()
}

type rule func(*abr.State) int

func (r rule) Choose(state *abr.State) int { return r(state) }

// A trial plays 80 s in segments of 4 s with a buffer of 12 s. A segment takes 1 s at level 0, and 3 s at level 1.
type trial struct {
	Config
	link
	player client.Config
}

func play(t *testing.T, change func(*trial)) *client.Session {
	t.Helper()
	var clock engine.Clock
	video := origin.NewVideo([]origin.Level{{Bitrate: 1e6}, {Bitrate: 3e6}}, origin.Cut(80*s, 4*s), nil)
	tr := trial{
		Config{Watch: engine.Never, Stay: engine.Never, Patience: Endless, GiveUpAfter: 60 * s},
		link{clock: &clock, video: video, rate: 4e6, diesAt: engine.Never},
		client.Config{Video: video, Rule: rule(func(*abr.State) int { return 0 }), Buffer: 12 * s, Seeks: true, Detailed: true},
	}
	change(&tr)
	var player client.Player
	player.Play(&clock, &tr.link, tr.player, func() {})
	new(Viewer).Watch(&clock, &player, tr.Config)
	testenv.Must(t, clock.Run(t.Context(), engine.Never))
	return &player.Record().Session
}

func doing(actions ...Action) func(*trial) {
	return func(tr *trial) { tr.Actions = Habits{Listed: actions}.Actions() }
}

// timeline writes each span as its state, its seconds, and its position.
func timeline(session *client.Session) string {
	var words []string
	for _, span := range session.Spans {
		words = append(words, fmt.Sprintf("%v %g@%g", span.State, span.Length.Round(ms).Seconds(), span.Position.Round(ms).Seconds()))
	}
	return strings.Join(append(words, session.Ending.String()), ", ")
}

func TestTimelines(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*trial)
		want   string
	}{
		"watching":                            {func(*trial) {}, "starting 1@0, playing 80@0, finished"},
		"seeing enough":                       {func(tr *trial) { tr.Watch = 6 * s }, "starting 1@0, playing 6@0, finished"},
		"leaving in a stall":                  {func(tr *trial) { tr.Stay, tr.diesAt = 8*s, s }, "starting 1@0, playing 4@0, stalled 3@4, finished"},
		"leaving before the start":            {func(tr *trial) { tr.Stay = s / 2 }, "starting 0.5@0, finished"},
		"a pause":                             {doing(Action{After: 10 * s, Pause: 20 * s}), "starting 1@0, playing 10@0, paused 20@10, playing 70@10, finished"},
		"a pause that outlasts give_up_after": {doing(Action{After: 10 * s, Pause: 500 * s}), "starting 1@0, playing 10@0, paused 500@10, playing 70@10, finished"},
		"a seek beyond the buffer":            {doing(Action{After: 10 * s, Seek: 60 * s}), "starting 1@0, playing 10@0, seeking 1@60, playing 20@60, finished"},
		"a seek within the buffer":            {doing(Action{After: 10 * s, Seek: 15 * s}), "starting 1@0, playing 10@0, seeking 0@15, playing 65@15, finished"},
		"a short seek back":                   {doing(Action{After: 50 * s, Seek: 30 * s}), "starting 1@0, playing 50@0, seeking 0@30, playing 50@30, finished"},
		"a long seek back":                    {doing(Action{After: 78 * s, Seek: 0}), "starting 1@0, playing 78@0, seeking 1@0, playing 80@0, finished"},
		"a seek to a segment's last moment":   {doing(Action{After: 10 * s, Seek: 63900 * ms}), "starting 1@0, playing 10@0, seeking 2@63.9, playing 16.1@63.9, finished"},
		"a seek past the end":                 {doing(Action{After: 10 * s, Seek: 99 * s}), "starting 1@0, playing 10@0, seeking 0@80, finished"},
		"a pause and then a seek": {
			doing(Action{After: 10 * s, Pause: 5 * s}, Action{After: 10 * s, Seek: 60 * s}),
			"starting 1@0, playing 10@0, paused 5@10, seeking 1@60, playing 20@60, finished",
		},
		"watch counts what was played": {
			func(tr *trial) { doing(Action{After: 10 * s, Seek: 60 * s})(tr); tr.Watch = 15 * s },
			"starting 1@0, playing 10@0, seeking 1@60, playing 5@60, finished",
		},
		"quitting before the start":    {func(tr *trial) { tr.Patience.Startup = s / 2 }, "starting 0.5@0, quit"},
		"patience that is just enough": {func(tr *trial) { tr.Patience = Patience{s + 1, 1, 1} }, "starting 1@0, playing 80@0, finished"},
		"a seek tries no patience": {
			func(tr *trial) { doing(Action{After: 10 * s, Seek: 60 * s})(tr); tr.Patience.Stall = ms },
			"starting 1@0, playing 10@0, seeking 1@60, playing 20@60, finished",
		},
		"quitting in a stall": {func(tr *trial) { tr.Patience.Stall, tr.diesAt = 15*s, s }, "starting 1@0, playing 4@0, stalled 15@4, quit"},
		"short stalls do not add up to a long one": {
			func(tr *trial) { tr.rate, tr.Patience.Stall, tr.Watch = 0.8e6, 1500*ms, 12*s },
			"starting 5@0, playing 4@0, stalled 1@4, playing 4@4, stalled 1@8, playing 4@8, finished",
		},
		"but they add up": {
			func(tr *trial) { tr.rate, tr.Patience.Stalls = 0.8e6, 1500*ms },
			"starting 5@0, playing 4@0, stalled 1@4, playing 4@4, stalled 0.5@8, quit",
		},
		"a dead link":                {func(tr *trial) { tr.diesAt = 0 }, "starting 60@0, failed"},
		"a link that dies":           {func(tr *trial) { tr.diesAt = 2 * s }, "starting 1@0, playing 8@0, stalled 53@8, failed"},
		"the buffer plays out first": {func(tr *trial) { tr.diesAt, tr.GiveUpAfter = 2*s, 3*s }, "starting 1@0, playing 8@0, stalled 0.1@8, failed"},
		"a slow link is not dead":    {func(tr *trial) { tr.rate, tr.Watch = 4e4, s }, "starting 100@0, playing 1@0, finished"},
		"but a trickle is":           {func(tr *trial) { tr.rate = 100 }, "starting 600@0, failed"},
	} {
		if got := timeline(play(t, c.change)); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}

func TestASeekDropsTheBufferAndTheRequest(t *testing.T) {
	// At 9.5 s the playhead is at 8.5 s. Segments 3 and 4 (12 s to 20 s) are ahead of it, and half of the second has arrived.
	var sought []int
	got := play(t, func(tr *trial) {
		doing(Action{After: 8500 * ms, Seek: 72 * s})(tr)
		tr.player.Rule = rule(func(state *abr.State) int {
			if state.Sought {
				sought = append(sought, state.Index, len(state.Segments), len(state.History), int(state.Buffer))
			}
			return state.Index / 18
		})
	})
	count, size := got.Switches()
	if got.Wasted != 4e6+2e6 || got.Abandoned != 0 || got.Attempts[4].Result != client.Cancelled || got.Seeks != 1 {
		t.Errorf("wasted %v, abandoned %d, and made the requests %+v", got.Wasted, got.Abandoned, got.Attempts)
	}
	if fmt.Sprint(sought) != "[18 18 4 0]" || count != 1 || size != 2e6 {
		t.Errorf("the rule saw %v, and made %d switches of %v", sought, count, size)
	}
	testenv.Near(t, "bitrate", float64(got.Bitrate()), (8.5*1e6+8*3e6)/16.5, 1e-6)
}

func TestWhatIsFetchedAgainAfterASeekIsShownAndNotWasted(t *testing.T) {
	got := play(t, func(tr *trial) {
		doing(Action{After: 79 * s, Seek: 0})(tr)
		tr.video.Audio = origin.NewVideo([]origin.Level{{Bitrate: 1e5}}, origin.Cut(80*s, 3*s), nil)
		tr.video.Audio.ID = 1
		tr.player.Rule = rule(func(state *abr.State) int { return len(state.History) / 20 })
	})
	testenv.Near(t, "bitrate", float64(got.Bitrate()), (79*1e6+80*3e6)/159, 1e-6)
	if got.Wasted != 0 || got.Replaced != 0 || got.Received != 80*(1e6+3e6+2e5) {
		t.Errorf("wasted %v of %v, and replaced %d", got.Wasted, got.Received, got.Replaced)
	}
}

func TestAPausedPlayerFillsItsBufferAndNoMore(t *testing.T) {
	// The pause is from 2 s to 22 s, at 1 s. The fourth segment fits at a position of 4 s.
	got := play(t, doing(Action{After: s, Pause: 20 * s}))
	if got.Downloads[2].Arrived != 3*s || got.Downloads[3].Requested != 25*s {
		t.Errorf("got %+v", got.Downloads[:4])
	}
}

type alwaysAbandons struct{ rule }

func (alwaysAbandons) Abandon(p *abr.Progress) bool { return p.Elapsed >= s }

func TestARuleThatAlwaysAbandonsFails(t *testing.T) {
	got := play(t, func(tr *trial) {
		tr.player.Rule, tr.player.Abandon = alwaysAbandons{func(*abr.State) int { return 1 }}, true
	})
	if got.Ending != client.Failed || (got.Stalled()-longestTrickle).Abs() > 2*s {
		t.Error(timeline(got))
	}
}

func TestTypicalPatienceFollowsThePublishedFigures(t *testing.T) {
	const viewers, length = 100_000, 600 * s
	var by2, by7, lostTime float64
	for i := range viewers {
		random := engine.NewStream(1, i)
		patience := Typical(length, random.At(0))
		if patience.Startup < 2*s {
			by2++
		}
		if patience.Startup < 7*s {
			by7++
		}
		if patience.Stalls < length/100 { // spread evenly over the video, the stalls reach it at this share
			lostTime += 1 - float64(patience.Stalls)/float64(length/100)
		}
	}
	if by2 > 0 || math.Abs(by7/viewers-5*0.058) > 0.005 || math.Abs(lostTime/viewers-0.05) > 0.003 {
		t.Errorf("%v left by 2 s and %v by 7 s, and stalls lost %v of the time", by2/viewers, by7/viewers, lostTime/viewers)
	}
}

func TestListedAndRandomActionsMergeInOrder(t *testing.T) {
	every := func(d time.Duration) func() time.Duration { return func() time.Duration { return d } }
	next := Habits{[]Action{{After: 4 * s, Seek: s}}, every(5 * s), every(3 * s), every(9 * s), every(2 * s)}.Actions()
	var got []Action
	for range 4 {
		action, _ := next()
		got = append(got, action)
	}
	if want := "[{3s 2s 0s} {4s 0s 1s} {5s 0s 9s} {6s 2s 0s}]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}
