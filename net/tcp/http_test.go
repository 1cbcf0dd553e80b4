package tcp

import (
	"context"
	"crypto/tls"
	"io"
	gonet "net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
)

// Go's own HTTP client and server talk TLS 1.3 over a delay line, in the exact time of testing/synctest.
// The line lies above TCP, so it shows round trips, sharing and cancelling, but no window.

const (
	lineRate      = 8 * units.Mbps
	lineRoundTrip = 100 * ms
)

// A timedRequest leaves at a time, and may be cancelled after a while.
type timedRequest struct {
	at, cancelAfter time.Duration
	size            units.Size
}

// A delayLine is a listener whose connections share one rate towards the client.
type delayLine struct {
	accepted chan gonet.Conn
	close    func()
	mu       sync.Mutex
	freeAt   time.Time
	dialled  int
}

func (l *delayLine) Accept() (gonet.Conn, error) {
	if c, open := <-l.accepted; open {
		return c, nil
	}
	return nil, gonet.ErrClosed
}

func (l *delayLine) Close() error { l.close(); return nil }

func (*delayLine) Addr() gonet.Addr { return &gonet.TCPAddr{IP: gonet.IPv4(127, 0, 0, 1)} }

func (l *delayLine) dial(context.Context, string, string) (gonet.Conn, error) {
	time.Sleep(lineRoundTrip) // TCP's handshake
	client, near := gonet.Pipe()
	server, far := gonet.Pipe()
	go l.carry(near, far, false)
	go l.carry(far, near, true)
	l.mu.Lock()
	l.dialled++
	l.mu.Unlock()
	l.accepted <- server
	return client, nil
}

func (l *delayLine) carry(from, to gonet.Conn, downwards bool) {
	type piece struct {
		data []byte
		due  time.Time
	}
	pieces := make(chan piece, 1<<12)
	defer close(pieces)
	go func() {
		defer func() { _ = to.Close() }()
		for p := range pieces {
			time.Sleep(time.Until(p.due))
			_, _ = to.Write(p.data)
		}
	}()
	for {
		data := make([]byte, Packet/units.Byte)
		n, err := from.Read(data)
		if err != nil {
			return
		}
		if downwards {
			l.mu.Lock()
			wait := max(0, time.Until(l.freeAt)) + engine.Seconds(8*float64(n)/float64(lineRate*Goodput))
			l.freeAt = time.Now().Add(wait)
			l.mu.Unlock()
			time.Sleep(wait)
		}
		pieces <- piece{data[:n], time.Now().Add(lineRoundTrip / 2)}
	}
}

func serveBytes(w http.ResponseWriter, r *http.Request) {
	left, _ := strconv.Atoi(r.URL.Path[1:])
	for chunk := make([]byte, 4096); left > 0; left -= len(chunk) {
		if _, err := w.Write(chunk[:min(left, len(chunk))]); err != nil {
			return
		}
	}
}

// overHTTP returns how long each request took that was not cancelled, and how many connections were made.
func overHTTP(t *testing.T, http2 bool, requests []timedRequest) (seconds []float64, connections int) {
	seconds = make([]float64, len(requests))
	synctest.Test(t, func(t *testing.T) {
		line := &delayLine{accepted: make(chan gonet.Conn)}
		line.close = sync.OnceFunc(func() { close(line.accepted) })
		server := &httptest.Server{Listener: line, Config: &http.Server{Handler: http.HandlerFunc(serveBytes)}, EnableHTTP2: http2}
		server.TLS = &tls.Config{MinVersion: tls.VersionTLS13}
		server.StartTLS()
		server.Client().Transport.(*http.Transport).DialContext = line.dial
		var all sync.WaitGroup
		for i, q := range requests {
			all.Go(func() {
				time.Sleep(q.at)
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				if q.cancelAfter > 0 {
					time.AfterFunc(q.cancelAfter, cancel)
				}
				asked, url := time.Now(), server.URL+"/"+strconv.Itoa(int(q.size/units.Byte))
				request, _ := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
				if response, err := server.Client().Do(request); err == nil {
					defer func() { _ = response.Body.Close() }()
					if _, err := io.Copy(io.Discard, response.Body); err == nil {
						seconds[i] = time.Since(asked).Seconds()
					}
				}
			})
		}
		all.Wait()
		server.Client().CloseIdleConnections()
		time.Sleep(time.Minute)
		server.Close()
		connections = line.dialled
	})
	return seconds, connections
}

func TestRequestsTakeAsLongAsWithARealClientAndServer(t *testing.T) {
	const small, large, s = 2 * units.KB, 2 * units.MB, time.Second
	requests := []timedRequest{
		{0, 0, small},          // on a new connection
		{1 * s, 0, small},      // on a warm one
		{2 * s, 0, large},      // which opens the window, and is not compared
		{10 * s, 0, large},     // video
		{11 * s, 0, small},     // and audio beside it
		{20 * s, s / 2, large}, // cancelled
		{20 * s, s / 2, large}, // as is another, which under HTTP/1.1 leaves no connection
		{21 * s, 0, small},     // the request after that
	}
	for http2, wantConnections := range map[bool]int{false: 3, true: 1} {
		want, connections := overHTTP(t, http2, requests)
		if connections != wantConnections {
			t.Errorf("HTTP/2 %v: %d connections, want %d", http2, connections, wantConnections)
		}
		r := newRig(lineRate, lineRoundTrip, Config{TLS: true, Multiplex: http2})
		got := make([]*request, len(requests))
		for i, q := range requests {
			r.NewTimer(func() { got[i] = r.request(r.pool, q.size) }).At(q.at)
			if q.cancelAfter > 0 {
				r.NewTimer(func() { r.pool.Cancel(&got[i].Flow) }).At(q.at + q.cancelAfter)
			}
		}
		r.runFor(engine.Never)
		for i := range requests {
			t.Logf("HTTP/2 %v, request %d: %.4f s, and %.4f s for real", http2, i, got[i].seconds, want[i])
			if i != 2 {
				testenv.Near(t, "seconds", got[i].seconds, want[i], 0.015+0.01*want[i])
			}
		}
	}
}
