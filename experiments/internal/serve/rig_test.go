package serve

import (
	"context"
	"io"
	"net"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/internal/testenv"
	"dashemu/origin/media"
)

// These tests run in synctest's bubbles, where the wall clock moves only while every goroutine waits. Times are
// therefore exact, however busy the host is.

// ladder has segments of 1 and 4 Mbit.
const ladder = `catalog = { bitrates = ["500kbps", "2Mbps"], segment = "2s", length = "10s" }` + "\n"

// pipes is a listener whose connections are in memory.
type pipes struct {
	accepted chan net.Conn
	closed   chan struct{}
	once     sync.Once
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.accepted:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p *pipes) Close() error {
	p.once.Do(func() { close(p.closed) })
	return nil
}

func (p *pipes) Addr() net.Addr { return &net.TCPAddr{} }

func (p *pipes) dial(context.Context, string, string) (net.Conn, error) {
	ours, theirs := net.Pipe()
	select {
	case p.accepted <- theirs:
		return ours, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

// A rig is a server and a client for it. log and warnings may be read after stop.
type rig struct {
	*testing.T
	pipes    *pipes
	client   *http.Client
	config   Config
	log      []Entry
	warnings []string
	stop     func() ([]result.ServedSession, error)
}

// idealWorld has cold caches, and fluid links without latency unless the experiment gives them others,
// so that times follow from rates.
func idealWorld(t *testing.T, experiment string) *spec.World {
	t.Helper()
	root, _ := config.Parse("test.toml", []byte(experiment))
	set := []string{"edge.start=cold"}
	for _, link := range []string{"access", "radio", "backhaul"} {
		for _, key := range [][2]string{{"transport", "fluid"}, {"latency", "0s"}} {
			if root.Get(link) != nil && root.Get(link).Get(key[0]) == nil {
				set = append(set, link+"."+key[0]+"="+key[1])
			}
		}
	}
	loaded, err := load.Load(load.Source{File: "test.toml", Dir: ".", Text: []byte(experiment), Set: set, Kinds: spec.Builtin()})
	testenv.Must(t, err)
	return loaded.Points[0].World
}

// serving runs a test against an experiment. Each change is made to the server's configuration first.
func serving(t *testing.T, experiment string, test func(*rig), changes ...func(*Config)) {
	t.Helper()
	s := idealWorld(t, experiment)
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		w, err := world.Build(ctx, s, world.Options{Seed: 1, Endless: true})
		testenv.Must(t, err)
		r := &rig{T: t, pipes: &pipes{accepted: make(chan net.Conn), closed: make(chan struct{})}}
		r.client = &http.Client{Transport: &http.Transport{DialContext: r.pipes.dial}}
		video := s.Catalog.Built.Video(0)
		r.config = Config{World: w, Video: video, Media: media.New(video)}
		r.config.Log = func(e Entry) { r.log = append(r.log, e) }
		r.config.Warn = func(warning string) { r.warnings = append(r.warnings, warning) }
		for _, change := range changes {
			change(&r.config)
		}
		var sessions []result.ServedSession
		var running sync.WaitGroup
		running.Go(func() { sessions, err = Serve(ctx, r.pipes, r.config) })
		r.stop = func() ([]result.ServedSession, error) {
			synctest.Wait()
			cancel()
			running.Wait()
			return sessions, err
		}
		defer func() { _, _ = r.stop() }()
		test(r)
	})
}

func (r *rig) sessions() []result.ServedSession {
	r.Helper()
	sessions, err := r.stop()
	testenv.Must(r, err)
	return sessions
}

type answer struct {
	*http.Response
	body            []byte
	firstByte, took float64 // seconds
}

// open returns once the headers have come. headers are names and values in turn.
func (r *rig) open(method, path string, headers ...string) *http.Response {
	r.Helper()
	request, err := http.NewRequestWithContext(r.Context(), method, "http://emu/"+path, nil)
	testenv.Must(r, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := r.client.Do(request)
	testenv.Must(r, err)
	return response
}

func (r *rig) ask(method, path string, headers ...string) answer {
	r.Helper()
	began := time.Now()
	a := answer{Response: r.open(method, path, headers...)}
	a.firstByte = time.Since(began).Seconds()
	var err error
	a.body, err = io.ReadAll(a.Body)
	testenv.Must(r, err)
	testenv.Must(r, a.Body.Close())
	a.took = time.Since(began).Seconds()
	return a
}

func (r *rig) get(path string, headers ...string) answer {
	r.Helper()
	return r.ask(http.MethodGet, path, headers...)
}

// getAll asks for some paths at once, and returns how long each took.
func (r *rig) getAll(paths ...string) []float64 {
	took := make([]float64, len(paths))
	var getting sync.WaitGroup
	for i, path := range paths {
		getting.Go(func() { took[i] = r.get(path).took })
	}
	getting.Wait()
	return took
}

// expect allows for the pacer's shortest sleep.
func (r *rig) expect(what string, got, want float64) {
	r.Helper()
	testenv.Near(r, what, got, want, 0.0011)
}

func (r *rig) file(path string) []byte {
	f, _ := r.config.Media.Open(path, "")
	return new(media.Visit).Take(f, nil, "", 0).Bytes()
}
