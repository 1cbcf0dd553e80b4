package browser

import (
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"dashemu/client"
	"dashemu/client/viewer"
	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/origin"
)

// A wire is a transport on which each request waits for the latency and then has the whole rate to itself.
type wire struct {
	clock     *engine.Clock
	video     *origin.Video
	latency   time.Duration
	rate      func(now time.Duration) origin.Rate // for a request, by when it is sent
	delivered origin.Size                         // of the catalogue's files
	open      int
}

type wireCall struct {
	origin.Call
	wire        *wire
	counted     bool
	size        origin.Size
	rate        origin.Rate
	first       time.Duration
	began, done engine.Timer
}

func (w *wire) Send(r origin.Request, h origin.Handler) origin.Call {
	now := w.clock.Now()
	c := &wireCall{wire: w, counted: r.Body == 0, size: r.Body, rate: w.rate(now), first: now + w.latency}
	if c.counted {
		video := w.video
		if r.Segment.Video != video.ID {
			video = video.Audio
		}
		c.size = video.Size(r.Segment.Index, r.Segment.Level)
	}
	c.began = w.clock.NewTimer(func() { h.Began(c) })
	c.began.At(c.first)
	c.done = w.clock.NewTimer(func() {
		c.close(c.size)
		h.Done(c, origin.Response{Segment: r.Segment, Size: c.size, FirstByte: c.first})
	})
	c.done.At(c.first + engine.Seconds(float64(c.size)/float64(c.rate)))
	w.open++
	return c
}

func (*wireCall) Head() *origin.Response { return &origin.Response{} }

func (c *wireCall) Received() origin.Size {
	return min(c.size, origin.Size(max(c.wire.clock.Now()-c.first, 0).Seconds()*float64(c.rate)))
}

func (c *wireCall) Cancel() origin.Size {
	c.began.Cancel()
	c.done.Cancel()
	c.close(c.Received())
	return c.Received()
}

func (c *wireCall) close(received origin.Size) {
	c.wire.open--
	if c.counted {
		c.wire.delivered += received
	}
}

const mbps = origin.Rate(1e6)

// newVideo has segments of 4 s at 25 frames a second.
func newVideo(length time.Duration, bitrates ...origin.Rate) *origin.Video {
	var levels []origin.Level
	for _, bitrate := range bitrates {
		levels = append(levels, origin.Level{Bitrate: bitrate})
	}
	video := origin.NewVideo(levels, origin.Cut(length, 4*time.Second), nil)
	video.FrameRate = 25
	return video
}

func withAudio(video *origin.Video) *origin.Video {
	video.Audio = newVideo(video.Length(), 0.1*mbps)
	video.Audio.ID = 1
	return video
}

func megabits(n float64) origin.Size { return origin.Size(n * 1e6 / 8 * float64(units.Byte)) }

// A trial is one session on a wire.
type trial struct {
	Config
	viewer  viewer.Config
	latency time.Duration
	rate    func(now time.Duration) origin.Rate
	until   time.Duration

	console []string
	wire    *wire
}

// newTrial plays 12 s at 1 or 2 Mbit/s over 4 Mbit/s, without lag.
func newTrial(t testing.TB, library Library, script *Script) *trial {
	return &trial{
		Config: Config{
			Library: library, Script: script, Video: newVideo(12*time.Second, mbps, 2*mbps),
			Random: engine.NewStream(1, 0), Timeout: time.Minute, Context: t.Context(), Detailed: true,
		},
		viewer: viewer.Config{Watch: engine.Never, Stay: engine.Never, Patience: viewer.Endless, GiveUpAfter: time.Minute},
		rate:   func(time.Duration) origin.Rate { return 4 * mbps },
		until:  engine.Never,
	}
}

func (tr *trial) start(clock *engine.Clock, ended func()) *Player {
	tr.wire = &wire{clock: clock, video: tr.Video, latency: tr.latency, rate: tr.rate}
	tr.Log = func(line string) { tr.console = append(tr.console, line) }
	p := Start(clock, tr.wire, tr.Config, ended)
	new(viewer.Viewer).Watch(clock, p, tr.viewer)
	return p
}

// play also checks the session's accounts.
func (tr *trial) play(t testing.TB) *Player {
	t.Helper()
	var clock engine.Clock
	endings := 0
	p := tr.start(&clock, func() { endings++ })
	testenv.Must(t, clock.Run(t.Context(), tr.until))
	p.End(client.CutOff)
	s := &p.Record().Session
	if endings != 1 || tr.wire.open != 0 || clock.Next() != engine.Never {
		t.Errorf("it ended %d times, with %d requests open and an event due at %v", endings, tr.wire.open, clock.Next())
	}
	if s.Received != tr.wire.delivered || s.Wasted < 0 {
		t.Errorf("it received %v and wasted %v, but %v were delivered", s.Received, s.Wasted, tr.wire.delivered)
	}
	if sum := s.Startup() + s.Time(client.Playing) + s.Stalled() + s.Time(client.Seeking) + s.Time(client.Paused); sum != s.End-s.Arrival {
		t.Errorf("the spans take %v of a session of %v", sum, s.End-s.Arrival)
	}
	return p
}

func (tr *trial) mustPlay(t testing.TB) *client.Session {
	t.Helper()
	p := tr.play(t)
	testenv.Must(t, p.Err())
	if len(p.Notes()) > 0 {
		t.Error(strings.Join(p.Notes(), "\n"))
	}
	return &p.Record().Session
}

func mustCompile(t testing.TB, name, source string) *Script {
	t.Helper()
	script, err := Compile(name, source)
	testenv.Must(t, err)
	return script
}

func library(name string) Library {
	for _, l := range Libraries() {
		if l.Name == name {
			return l
		}
	}
	panic("no library is called " + name)
}

// scripted plays a list of steps with testdata/scripted.js.
func scripted(t testing.TB, steps string) *trial {
	tr := newTrial(t, library("hls.js"), mustCompile(t, "scripted.js", scriptedSource))
	tr.Settings = `{"steps": "` + steps + `"}`
	return tr
}

var compiled sync.Map // by library

// realTrial plays an installed player, with the usual ladder and an idle machine's lag.
func realTrial(t testing.TB, name string, length time.Duration) *trial {
	t.Helper()
	l := library(name)
	script, ok := compiled.Load(name)
	if !ok {
		source, err := os.ReadFile(testenv.NodeModules(t, l.Package, l.Script))
		testenv.Must(t, err)
		script = mustCompile(t, l.Name, string(source))
		compiled.Store(name, script)
	}
	tr := newTrial(t, l, script.(*Script))
	tr.Video = newVideo(length, 0.3*mbps, 0.75*mbps, 1.5*mbps, 3*mbps, 6*mbps)
	tr.Lag = Lag{Append: 20 * time.Millisecond, Start: 100 * time.Millisecond, Worker: 150 * time.Millisecond}
	tr.latency = 40 * time.Millisecond
	return tr
}

func levels(s *client.Session) string {
	var digits []byte
	for shown := range s.Shown() {
		digits = append(digits, byte('0'+shown.Level))
	}
	return string(digits)
}

func near(t testing.TB, what string, got time.Duration, wantSeconds float64) {
	t.Helper()
	// An initialization segment of under 1 kB takes up to 2 ms.
	testenv.Near(t, what, got.Seconds(), wantSeconds, 0.005)
}
