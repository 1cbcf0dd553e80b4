// Package serve is an HTTP server whose responses arrive, in real time, as they would through an emulated world.
//
// One goroutine, the pacer's, owns the world and the sessions. HTTP handlers hand it jobs, and write a response's
// bytes as the pacer releases them.
package serve

import (
	"context"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"sync"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/origin"
	"dashemu/origin/media"
)

// A World is a run that has been built, and is played a little at a time.
type World interface {
	Clock() *engine.Clock
	// RunTo plays the events up to and including a time.
	RunTo(t time.Duration) error
	// Join adds a client whose requests come from outside.
	Join(video *origin.Video) (*world.Visitor, error)
}

// Config says what to serve.
type Config struct {
	Title   string // of the page
	Listen  string // the address as the user gave it, whose name requests may use
	World   World
	Video   *origin.Video
	Media   *media.Presentation // of Video
	Latency time.Duration       // the target, if it is live
	Players []Player            // that the page offers, the default first
	// Log hears of every request for the video once it has ended, and Warn of trouble. Calls never overlap.
	Log  func(Entry)
	Warn func(string)
}

const (
	headerTimeout  = 10 * time.Second
	idleTimeout    = 2 * time.Minute
	writeTimeout   = 2 * time.Minute // for which a player may leave a response unread
	maxHeaderBytes = 32 << 10
)

type server struct {
	Config
	pacer    *pacer
	sessions *sessions // the pacer's
	// handling is held for reading by every handler, so that Serve can wait for the last line of the log.
	handling sync.RWMutex

	output      sync.Mutex // guards Log, Warn and lastWarning
	lastWarning time.Time
}

// Serve answers requests until the context ends, and then sums up the sessions. It closes the listener.
func Serve(ctx context.Context, listener net.Listener, config Config) ([]result.ServedSession, error) {
	s := &server{Config: config}
	s.pacer = newPacer(config.World, s.warnBehind)
	s.sessions = newSessions(config.World, config.Video)
	web := &http.Server{
		Handler:           s.routes(),
		ReadHeaderTimeout: headerTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
		ConnState:         newConnections(maxConnections).track,
		ErrorLog:          log.New(io.Discard, "", 0),
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	accepting := make(chan error, 1)
	go func() {
		accepting <- web.Serve(listener)
		stop()
	}()
	err := s.pacer.run(ctx)
	_ = web.Close()
	if failure := <-accepting; !errors.Is(failure, http.ErrServerClosed) {
		err = errors.Join(err, failure)
	}
	s.handling.Lock()
	defer s.handling.Unlock()
	return s.sessions.summaries(), err
}

func (s *server) routes() http.Handler {
	mux := http.NewServeMux()
	s.routePage(mux)
	mux.HandleFunc("GET /"+sessionFolder+"/{session}/"+statusName, s.serveStatus)
	mux.HandleFunc("POST /"+sessionFolder+"/{session}/"+statusName, s.serveStatus)
	mux.HandleFunc("GET /"+sessionFolder+"/{session}/{file...}", s.serveVideo)
	mux.HandleFunc("GET /{file...}", s.serveVideo)
	mux.HandleFunc("OPTIONS /", servePreflight)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.handling.RLock()
		defer s.handling.RUnlock()
		// A response from the browser's cache would not have crossed the network.
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout))
		if !isOwnHost(r.Host, s.Listen) {
			http.Error(w, "emu serve does not answer to this name; use its IP address, or give the name to --listen",
				http.StatusForbidden)
			return
		}
		mux.ServeHTTP(w, r)
	})
}

// allowAnyOrigin lets a player on another site read a response, its headers and its timing.
func allowAnyOrigin(h http.Header) {
	h.Set("Access-Control-Allow-Origin", "*")
	h.Set("Access-Control-Expose-Headers", "Accept-Ranges, CMSD-Dynamic, Content-Length, Content-Range, Date")
	h.Set("Timing-Allow-Origin", "*")
}

func servePreflight(w http.ResponseWriter, r *http.Request) {
	allowAnyOrigin(w.Header())
	w.Header().Set("Access-Control-Allow-Methods", "GET, HEAD, OPTIONS")
	w.Header().Set("Access-Control-Allow-Headers", r.Header.Get("Access-Control-Request-Headers"))
	w.Header().Set("Access-Control-Max-Age", "7200")
	w.WriteHeader(http.StatusNoContent)
}
