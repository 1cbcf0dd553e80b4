package browser

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/dop251/goja"

	"dashemu/engine"
)

// A host is all that the stand-in's JavaScript can ask of Go. web/host.d.ts declares it for the other side.
type host struct {
	// Width and Height are the size of the video element and of the screen.
	Width, Height int
	// Address is that of the page, beside which the manifest lies.
	Address    string
	TimeOrigin float64
	// TimerDelay is how late a timeout fires, in milliseconds.
	TimerDelay float64

	player  *Player
	page    *page
	tasks   map[int]*task
	lastID  int
	console []string // the latest warnings and errors
}

func newHost(p *Player, g *page) *host {
	p.host = &host{
		Width:      p.config.Viewport.Width,
		Height:     p.config.Viewport.Height,
		Address:    pageAddress,
		TimeOrigin: epochMillis + milliseconds(p.clock.Now()-pageAge),
		TimerDelay: milliseconds(p.device.timerDelay()),
		player:     p,
		page:       g,
		tasks:      map[int]*task{},
	}
	return p.host
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// duration converts a script's seconds, which may be negative, infinite or NaN.
func duration(seconds float64) time.Duration {
	const longest = 1e9 // seconds; sums of such times do not overflow
	switch {
	case seconds > 0:
		return engine.Seconds(min(seconds, longest))
	case seconds < 0:
		return -engine.Seconds(min(-seconds, longest))
	}
	return 0
}

// Now is performance.now.
func (h *host) Now() float64 {
	return milliseconds(h.player.clock.Now() - h.player.record.Arrival + pageAge)
}

// Schedule posts a task after some milliseconds, and returns its number.
func (h *host) Schedule(run goja.Callable, delay float64) int {
	h.lastID++
	id := h.lastID
	h.tasks[id] = h.player.loop.after(duration(delay/1000), func() {
		delete(h.tasks, id)
		h.page.call(run)
	})
	return id
}

// Cancel drops a task, unless it has run.
func (h *host) Cancel(id int) {
	h.tasks[id].cancel()
	delete(h.tasks, id)
}

// AppendDelay draws the device's time for an append, in milliseconds. The chunks of a segment share its time.
func (h *host) AppendDelay() float64 {
	delay := milliseconds(h.player.device.appendDelay())
	if video := h.player.config.Video; video.IsChunked() {
		return delay / float64(video.Chunks(0))
	}
	return delay
}

// WorkerDelay draws the device's time for starting a worker, in milliseconds.
func (h *host) WorkerDelay() float64 { return milliseconds(h.player.device.workerDelay()) }

// StartDelay draws the device's time for the first question about codecs, in milliseconds.
func (h *host) StartDelay() float64 { return milliseconds(h.player.device.startDelay()) }

// Download sends a request. listener hears "head", then "data" any number of times and "end"; or only "error".
func (h *host) Download(address, byteRange string, interval float64, listener goja.Callable) *download {
	return h.player.download(address, byteRange, duration(interval/1000), func(event string) { h.page.call(listener, event) })
}

// Playback returns the pipeline of the page's video element, or an idle one for an element that a player has made.
// listener hears the name of each event that the element is to fire.
func (h *host) Playback(shown bool, listener goja.Callable) *goja.Object {
	p := h.player
	shown = shown && p.playback == nil
	var watcher watcher = unwatched{}
	if shown {
		watcher = p
	}
	pipeline := newPlayback(p.loop, &p.device, watcher, func(event string) { h.page.call(listener, event) })
	if shown {
		p.playback = pipeline
	}
	return h.page.expose(pipeline)
}

// CompileWorker returns a worker's source as a function of its scope.
func (h *host) CompileWorker(source string) (goja.Value, error) {
	// Compiling, or waiting for another run to, is not the script's time.
	h.page.watchdog.stop()
	program, err := h.player.config.Script.worker(source)
	h.page.watchdog.start()
	if err != nil {
		return nil, err
	}
	return h.page.vm.RunProgram(program)
}

// Fail ends the experiment with what a script threw.
func (h *host) Fail(thrown goja.Value) { h.player.fail(describe(thrown)) }

// GiveUp says that the player has met an error that it calls fatal.
func (h *host) GiveUp(reason string) { h.player.giveUp(reason) }

// Lacks reports something that a script reached for and the stand-in does not have.
func (h *host) Lacks(name string) { h.player.lacks(name) }

// Watch reports the use of whatever Chromium has on an interface and an object does not.
func (h *host) Watch(object *goja.Object, name string) error {
	return watchMissing(h.page.vm, object, name, h.player.lacks)
}

// Log takes a line for the console.
func (h *host) Log(level, line string) {
	const kept = 3
	if log := h.player.config.Log; log != nil {
		log(line)
	}
	if level != "warn" && level != "error" {
		return
	}
	h.console = append(h.console[max(len(h.console)-kept+1, 0):], fmt.Sprintf("%.300s", line))
	if mistake := programmingError.FindString(line); mistake != "" {
		h.player.note("caught an error and went on: %.150s", strings.TrimSpace(mistake))
	}
}

var programmingError = regexp.MustCompile(`\b(Type|Reference|Range)Error: .*`)

// Resolve returns an absolute URL's protocol, host, path, query and fragment.
func (*host) Resolve(address, base string) ([]string, error) {
	u, err := url.Parse(strings.TrimSpace(address))
	if err != nil {
		return nil, err
	}
	if !u.IsAbs() {
		from, err := url.Parse(base)
		if err != nil || !from.IsAbs() {
			return nil, errors.New("no base")
		}
		u = from.ResolveReference(u)
	}
	path := u.Opaque + u.EscapedPath()
	if path == "" && u.Host != "" {
		path = "/"
	}
	return []string{u.Scheme + ":", strings.ToLower(u.Host), path, u.RawQuery, u.EscapedFragment()}, nil
}

// Nesting is how deep the brackets of a JSON text go, up to its first mistake.
func (*host) Nesting(text string) (deepest int) {
	const enough = 1 << 16
	decoder, depth := json.NewDecoder(strings.NewReader(text)), 0
	for token, err := decoder.Token(); err == nil && depth < enough; token, err = decoder.Token() {
		switch token {
		case json.Delim('['), json.Delim('{'):
			depth++
			deepest = max(deepest, depth)
		case json.Delim(']'), json.Delim('}'):
			depth--
		}
	}
	return deepest
}

// Decode reads UTF-8.
func (*host) Decode(text []byte) string { return strings.ToValidUTF8(string(text), "\uFFFD") }

// Encode writes UTF-8.
func (h *host) Encode(text string) goja.ArrayBuffer { return h.page.vm.NewArrayBuffer([]byte(text)) }
