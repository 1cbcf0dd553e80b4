// Package browser plays a session with a real player, such as dash.js, in emulated time.
//
// The player's own script runs in an interpreter, against a stand-in for the browser: the JavaScript under web,
// with one web API a file. What needs the clock, the network or the media's bytes is in Go, behind the host type.
package browser

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dop251/goja"

	"dashemu/client"
	"dashemu/engine"
	"dashemu/origin"
	"dashemu/origin/media"
)

// Config describes a player, its device and its viewer.
type Config struct {
	Library Library
	Script  *Script
	// Settings, if set, is a JSON object for the player's own configuration call.
	Settings string
	// Setup, if set, runs before the player loads the video.
	Setup *Script

	Video    *origin.Video
	Viewport origin.Resolution
	Lag      Lag
	// Quota is the most video that the browser buffers. With 0 it is that of Chromium on a desktop.
	Quota  origin.Size
	Random engine.Stream
	// Latency is the target that the manifest of a live video gives.
	Latency time.Duration

	// Timeout is the longest that one task may run, in real time. Context interrupts such a task sooner.
	Timeout time.Duration
	Context context.Context
	// Log, if set, takes the console's lines.
	Log func(line string)

	// The rest are as in client.Config.
	Reports, Detailed bool
}

// A Player runs one session.
type Player struct {
	config       Config
	clock        *engine.Clock
	transport    origin.Transport
	ended        func()
	presentation *media.Presentation
	visit        media.Visit
	device       device
	record       client.Recorder
	notes        []string
	err          error

	loop       *eventLoop
	page       *page
	host       *host
	playback   *playback
	downloads  []*download // that are open
	assemblies []assembly

	// onItsOwn says that the player has started, with no setup script, and has found all that it looked for.
	onItsOwn bool
	soughtAt time.Duration // when the viewer last sought
	// gaveUp fires if the player has reported a fatal error, and has neither played nor asked for anything since.
	gaveUp *task
	// ending fires when the playhead reaches the video's end.
	ending *task
}

// Start begins a session now. ended is called, once, when it is over.
func Start(clock *engine.Clock, transport origin.Transport, config Config, ended func()) *Player {
	if config.Viewport.Pixels() == 0 {
		config.Viewport = origin.Resolution{Width: 1920, Height: 1080}
	}
	p := &Player{
		config:       config,
		clock:        clock,
		transport:    transport,
		ended:        ended,
		presentation: media.New(config.Video),
		visit:        media.Visit{Folder: pageAddress, Epoch: time.UnixMilli(epochMillis), Began: clock.Now(), Target: config.Latency},
		device:       device{config.Lag, config.Random.Named("lag"), cmp.Or(int(config.Quota.Bytes()), 150<<20)},
	}
	p.record.Begin(config.Video, clock.Now(), config.Detailed, nil)
	p.loop = newEventLoop(clock, func() { p.fail(errors.New("the script posts tasks without end, so no time passes")) })
	p.loop.after(0, p.load)
	return p
}

// load does what a page's script tags would.
func (p *Player) load() {
	g := newPage(p)
	p.page = g
	var driver *goja.Object
	call := func(method string, arguments ...goja.Value) error {
		function, _ := goja.AssertFunction(driver.Get(method))
		_, err := function(driver, arguments...)
		return err
	}
	runScript := func(s *Script) (err error) {
		if s != nil {
			_, err = g.vm.RunProgram(s.program)
		}
		return err
	}
	steps := []func() error{
		func() error {
			exports, err := g.require("page.js")
			driver, _ = exports.(*goja.Object)
			return err
		},
		func() error { return runScript(p.config.Script) },
		func() error {
			library, err := g.require(p.config.Library.driver)
			if err != nil {
				return err
			}
			return call("prepare", library, g.vm.ToValue(p.config.Settings))
		},
		func() error { return runScript(p.config.Setup) },
		func() error { return call("play", g.vm.ToValue(pageAddress+p.config.Library.Manifest())) },
	}
	for _, step := range steps {
		g.run(step)
	}
	p.onItsOwn = p.config.Setup == nil && p.notes == nil
}

// Record returns the recorder, whose Session is complete once the session has ended. It is written
// from what passes over the network and the screen, and never from the player's own reports.
func (p *Player) Record() *client.Recorder { return &p.record }

// Loading reports whether the player wants bytes, and how many bits of media it has had so far.
// One that keeps its viewer waiting does, even if it asks for nothing.
func (p *Player) Loading() (wants bool, received origin.Size) {
	received = p.record.Received
	for _, d := range p.downloads {
		if d.file.InCatalog {
			received += d.call.Received()
		}
	}
	return len(p.downloads) > 0 || p.record.State().Waiting(), received
}

// SetPaused presses the video element's own button.
func (p *Player) SetPaused(paused bool) {
	if paused {
		p.record.SetPaused(p.clock.Now(), true)
		p.playback.Pause()
	} else {
		p.playback.Play()
	}
}

// Seek drags the video element's own slider.
func (p *Player) Seek(to time.Duration) {
	p.recordSeek(to)
	if to >= p.config.Video.Length() {
		p.End(client.Finished)
	} else {
		p.playback.Seek(to.Seconds())
	}
}

func (p *Player) recordSeek(to time.Duration) {
	p.soughtAt = p.clock.Now()
	p.record.Seek(p.soughtAt, min(to, p.config.Video.Length()))
}

// Err says why the script could not go on, once the session has ended. The record then means nothing.
func (p *Player) Err() error { return p.err }

// Notes lists what the player did that the stand-in does not model, each as a sentence.
func (p *Player) Notes() []string { return p.notes }

// End ends the session now, unless it is already over.
func (p *Player) End(why client.Ending) {
	if p.record.Ending != client.Open {
		return
	}
	for len(p.downloads) > 0 {
		p.downloads[0].cancel(client.Unfinished)
	}
	p.closeAssemblies(client.Unfinished, func(origin.Segment) bool { return true })
	if why == client.Failed && p.record.State() == client.Starting && p.record.Received == 0 && len(p.host.console) > 0 {
		p.note("never started; its last warning was: %.150s", p.host.console[len(p.host.console)-1])
	}
	p.record.Finish(p.clock.Now(), why)
	p.loop.close()
	// A world keeps its players to the end, and a realm takes megabytes.
	p.page, p.host = nil, nil
	p.playback, p.ending, p.gaveUp = nil, nil, nil
	p.downloads = nil
	p.ended()
}

// fail keeps the first error, and ends the session once the running task has returned. But what can only be
// the player's own bug is part of the result: a browser would log it and go on.
func (p *Player) fail(err error) {
	if p.err != nil {
		return
	}
	if own, ok := errors.AsType[uncaught](err); ok && p.onItsOwn {
		lines := strings.SplitN(string(own), "\n", 3)
		p.note("threw %.150s %.100s, and went on as it would in a browser", lines[0], strings.TrimSpace(lines[1]))
		return
	}
	elapsed := (p.clock.Now() - p.record.Arrival).Round(time.Millisecond)
	p.err = fmt.Errorf("%s failed %v into its session: %w", p.config.Library.Name, elapsed, err)
	if lines := p.host.console; len(lines) > 0 {
		p.err = fmt.Errorf("%w\n  its last warnings:\n    %s", p.err, strings.Join(lines, "\n    "))
	}
	if len(p.notes) > 0 {
		p.err = fmt.Errorf("%w\n  before that:\n    %s", p.err, strings.Join(p.notes, "\n    "))
	}
	p.loop.closeAfter(0, func() { p.End(client.Failed) })
}

// recoveryTime is how long a page has to recover from a fatal error, as by calling hls.js's startLoad.
const recoveryTime = 2 * time.Second

// giveUp hears of an error that the player calls fatal. The session fails once the buffer has run out,
// unless the player has asked for something again by then.
func (p *Player) giveUp(reason string) {
	p.gaveUp.cancel()
	p.gaveUp = p.loop.after(recoveryTime, func() {
		if len(p.downloads) > 0 || !p.record.State().Waiting() {
			p.giveUp(reason)
			return
		}
		p.note("gave up, with the error %.150s", reason)
		p.End(client.Failed)
	})
}

func (p *Player) note(format string, args ...any) {
	const mostNotes = 20
	note := p.config.Library.Name + " " + fmt.Sprintf(format, args...)
	if len(p.notes) < mostNotes && !slices.Contains(p.notes, note) {
		p.notes = append(p.notes, note)
	}
}

func (p *Player) lacks(name string) {
	p.onItsOwn = false
	p.note("looked for %.100s, which Chromium has and emu lacks, so it may behave differently", name)
}

// The remaining methods implement watcher. What a setup script does to playback, it does for the viewer.
// A player's own pauses and jumps are its ways to stall and to get over gaps, so they hide no stall.

func (p *Player) moved(position time.Duration, rate float64) {
	now := p.clock.Now()
	position += p.visit.Zero()
	if rate > 0 && (p.record.Position(now)-position).Abs() > rounding {
		p.record.Jump(now, position)
	}
	p.record.Move(now, rate)
	p.ending.cancel()
	if rate > 0 {
		left := p.config.Video.Length() - position
		if p.config.Video.Live != nil { // whose players need not tell the browser that the stream has ended
			left = max(0, left-2*underflowMargin)
		}
		p.ending = p.loop.after(time.Duration(math.Ceil(float64(left)/rate)), p.reachedEnd)
	}
}

func (p *Player) paused(paused bool) {
	if !paused || p.page.isRunning(p.config.Setup) {
		p.record.SetPaused(p.clock.Now(), paused)
	}
}

func (p *Player) sought(to time.Duration) {
	if p.page.isRunning(p.config.Setup) {
		p.recordSeek(to + p.visit.Zero())
	}
}

// appended finds the download from which frames came, by their time and their picture's size. It returns their share
// of its bytes, since a player that converts MPEG-TS leaves the padding out.
func (p *Player) appended(frames appended) (bytes int) {
	video, track, level := p.config.Video, client.VideoTrack, 0
	if !frames.video {
		video, track = video.Audio, client.AudioTrack
	}
	if video == nil {
		return 0
	}
	index := min(video.IndexAt(p.visit.Zero()+(frames.start+frames.end)/2), video.Segments()-1)
	for frames.video && level < len(video.Encodings(index))-1 && media.Picture(level).Height != frames.height {
		level++
	}
	p.record.Buffered(p.clock.Now(), track, index, level, p.playback.buffer())
	return int(video.Size(index, level).Bytes() * float64(frames.end-frames.start) / float64(video.Duration(index)))
}

func (p *Player) reachedEnd() {
	video, at := p.config.Video, p.playback.position
	if video.Live == nil && at < video.Length()-video.SegmentDuration() {
		p.note("ended a video of %v at %v", video.Length(), at.Round(time.Second))
		p.End(client.Failed)
		return
	}
	p.End(client.Finished)
}
