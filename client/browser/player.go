// Package browser plays a session with a real player, such as dash.js, in emulated time.
//
// The player's own script runs in an interpreter, against a stand-in for the browser: the JavaScript under web,
// with one web API a file. What needs the clock, the network or the media's bytes is in Go, behind the host type.
package browser

import (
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
	Random   engine.Stream

	// Timeout is the longest that one task may run, in real time. Context interrupts such a task sooner.
	Timeout time.Duration
	Context context.Context
	// Log, if set, takes the console's lines.
	Log func(line string)

	// The rest are as in client.Config.
	Reports, Detailed     bool
	Watch, Stay, Patience time.Duration
}

// A Player runs one session.
type Player struct {
	config       Config
	clock        *engine.Clock
	transport    origin.Transport
	ended        func()
	presentation *media.Presentation
	device       device
	record       *record
	notes        []string
	err          error

	loop      *eventLoop
	page      *page
	host      *host
	playback  *playback
	downloads []*download // that are open

	activity activity
	skipped  time.Duration // by seeks, forwards less backwards

	watched *task // at which the viewer has seen enough
}

// longestSeek is more than players jump to get over a stall or a gap.
const longestSeek = time.Second

// Start begins a session now. ended is called, once, when it is over.
func Start(clock *engine.Clock, transport origin.Transport, config Config, ended func()) *Player {
	config.Watch = min(config.Watch, config.Video.Length())
	if config.Viewport.Pixels() == 0 {
		config.Viewport = origin.Resolution{Width: 1920, Height: 1080}
	}
	p := &Player{
		config:       config,
		clock:        clock,
		transport:    transport,
		ended:        ended,
		presentation: media.New(config.Video),
		device:       device{config.Lag, config.Random.Named("lag")},
		record:       newRecord(config.Video, clock.Now()),
		activity:     activity{progress: clock.Now(), idleSince: clock.Now()},
	}
	p.loop = newEventLoop(clock, func() { p.fail(errors.New("the script posts tasks without end, so no time passes")) })
	p.loop.after(0, p.load)
	p.loop.after(config.Stay, func() { p.End(client.Finished) })
	p.loop.after(time.Second, p.checkProgress)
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
		func() error { return call("play", g.vm.ToValue(pageAddress+p.config.Library.manifest)) },
	}
	for _, step := range steps {
		g.run(step)
	}
}

// Session returns the record, which is complete once the session has ended.
func (p *Player) Session() *client.Session { return &p.record.Session }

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
	p.record.finish(p.clock.Now(), why, p.config.Detailed)
	p.loop.close()
	// A world keeps its players to the end, and a realm takes megabytes.
	p.page, p.host = nil, nil
	p.playback, p.watched = nil, nil
	p.downloads = nil
	p.ended()
}

// fail keeps the first error, and ends the session once the running task has returned.
func (p *Player) fail(err error) {
	if p.err != nil {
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
	p.loop.closeAfter(0, func() { p.End(client.GaveUp) })
}

func (p *Player) note(format string, args ...any) {
	const mostNotes = 20
	note := p.config.Library.Name + " " + fmt.Sprintf(format, args...)
	if len(p.notes) < mostNotes && !slices.Contains(p.notes, note) {
		p.notes = append(p.notes, note)
	}
}

func (p *Player) lacks(name string) {
	p.note("looked for %.100s, which Chromium has and emu lacks, so it may behave differently", name)
}

// The remaining methods implement watcher.

func (p *Player) moved(rate float64) {
	r := p.record
	r.advance(p.clock.Now())
	r.rate = rate
	p.watched.cancel()
	if rate > 0 {
		left := time.Duration(math.Ceil(float64(p.config.Watch-r.Played) / rate))
		p.watched = p.loop.after(left, func() { p.End(client.Finished) })
	}
}

func (p *Player) sought(to time.Duration) {
	p.record.advance(p.clock.Now())
	// A player that attaches its media afresh starts from 0, and at once seeks back to where it was.
	if (to - p.record.Played - p.skipped).Abs() > longestSeek {
		p.note("seeked by over %v, but the metrics take the segments to be played in order", longestSeek)
	}
	p.skipped = to - p.record.Played
}

func (p *Player) appended(frames appended) { p.record.appended(frames, p.playback.buffer()) }

func (p *Player) reachedEnd() { p.End(client.Finished) }
