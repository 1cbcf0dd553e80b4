package serve

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"dashemu/internal/text"
	"dashemu/origin/media"
)

var errStopping = errors.New("the server is stopping")

// serveVideo answers a request for a manifest, a playlist or a segment.
func (s *server) serveVideo(w http.ResponseWriter, r *http.Request) {
	arrived := time.Now()
	allowAnyOrigin(w.Header())
	path := r.PathValue("file")
	report := readCMCD(r)
	who := identify(r, report)
	file, ok := s.Media.Open(path, r.Header.Get("Range"))
	if !ok || who.name != "" && !validName(who.name) {
		http.NotFound(w, r)
		return
	}
	var session *session
	err := errStopping
	s.pacer.do(func() {
		now, name, visit := s.World.Clock().Now(), s.sessions.freeName(who.name), &media.Visit{}
		// A HEAD from outside any session is a probe, such as a health check's. It must not take a viewer's place.
		if err = nil; r.Method != http.MethodHead || s.sessions.existing(who) != nil {
			s.pacer.start()
			if session, err = s.sessions.find(who); err != nil {
				return
			}
			name, visit, err = session.name, &session.visit, session.attend()
			s.pacer.failure = err
		}
		folder, prefix := sessionFolder+"/"+name+"/", ""
		if who.starting {
			prefix = folder
		}
		visit.Folder, visit.Epoch, visit.Target = "//"+r.Host+"/"+folder, s.pacer.epoch, s.Latency
		file = visit.Take(file, r.URL.Query(), prefix, now)
	})
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	content, err := file.Reader()
	if err != nil {
		s.warn(fmt.Sprintf("%s cannot be served: %v", path, err))
		http.Error(w, "the file cannot be read", http.StatusInternalServerError)
		return
	}
	defer func() { _ = content.Close() }()
	w.Header().Set("Content-Type", file.ContentType)
	if file.Total > 0 || file.Refresh != nil { // the one is the range that was asked for, and the other has no fixed size
		r.Header.Del("Range")
	}
	if session == nil {
		http.ServeContent(w, r, "", time.Time{}, content)
		return
	}

	t := &transfer{pacer: s.pacer, session: session, file: file, changed: make(chan struct{}, 1)}
	t.released.Store(withheld)
	t.entry = Entry{Path: path, CMCD: report.String()}
	paced := &pacedWriter{ResponseWriter: w, request: r, transfer: t, report: report}
	http.ServeContent(paced, r, "", time.Time{}, content)
	s.finish(paced, arrived)
}

func identify(r *http.Request, report cmcd) identity {
	host, _, _ := net.SplitHostPort(r.RemoteAddr)
	name, path := r.PathValue("session"), r.PathValue("file")
	return identity{
		name:     name,
		sid:      shorten(report.sessionID()),
		host:     host,
		agent:    shorten(r.UserAgent()),
		starting: name == "" && (path == media.MPD || path == media.Master),
	}
}

// finish drops what is left of a response's transfer, and logs it.
func (s *server) finish(w *pacedWriter, arrived time.Time) {
	t := w.transfer
	if !w.sent {
		return
	}
	complete := w.err == nil && w.written == t.length
	if complete {
		w.flush()
		t.entry.Late = max(time.Since(arrived)-t.entry.Took, 0)
	} else {
		s.pacer.do(t.cancel)
	}
	if t.entry.Late > tolerance(t.entry.Took) {
		s.pacer.do(func() { t.session.late++ })
		s.warnLate(t.entry)
	}
	s.output.Lock()
	defer s.output.Unlock()
	t.entry.CMCD = text.OneLine(t.entry.CMCD)
	s.Log(t.entry)
}

// A pacedWriter holds back a response until its transfer releases it. It learns from the headers what is to be
// sent, which leaves ranges and conditions to net/http.
type pacedWriter struct {
	http.ResponseWriter
	request  *http.Request
	transfer *transfer
	report   cmcd

	refused bool // the response is an error, which is not paced
	sent    bool // the transfer has begun
	written int64
	err     error
}

// WriteHeader begins the transfer, and waits for its first bit.
func (w *pacedWriter) WriteHeader(status int) {
	w.refused = status >= http.StatusBadRequest
	if w.refused {
		w.Header().Set("Cache-Control", "no-store") // ServeContent removes it
		w.ResponseWriter.WriteHeader(status)
		return
	}
	t := w.transfer
	t.entry.Status = status
	if w.request.Method != http.MethodHead {
		t.length, _ = strconv.ParseInt(w.Header().Get("Content-Length"), 10, 64)
	}
	toTheEnd := fmt.Sprintf("-%d/%d", t.file.Size-1, t.file.Size)
	t.last = t.length > 0 && (status == http.StatusOK || strings.HasSuffix(w.Header().Get("Content-Range"), toTheEnd))
	if t.file.Total > 0 {
		status, t.entry.Status = http.StatusPartialContent, http.StatusPartialContent
		w.Header().Set("Content-Range", t.file.ContentRange())
	}
	w.sent = t.pacer.do(func() { t.send(w.report.forEdge()) })
	if w.await(0); w.err == nil && t.rewritten != nil {
		w.Header().Set("Content-Length", strconv.Itoa(len(t.rewritten)))
	}
	switch {
	case w.err != nil:
		status = http.StatusServiceUnavailable
		w.Header().Del("Content-Length")
	case t.failure != 0:
		status = t.failure
		w.Header().Set("Content-Length", "0")
		w.Header().Del("Content-Range")
	case t.advice != "":
		w.Header().Set("CMSD-Dynamic", t.advice)
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *pacedWriter) Write(p []byte) (int, error) {
	if w.refused {
		return w.ResponseWriter.Write(p)
	}
	if w.err == nil && w.transfer.failure != 0 {
		return len(p), nil
	}
	rest := p
	if w.err == nil && w.transfer.rewritten != nil { // all of it goes in place of the first write
		rest = w.transfer.rewritten[w.written:]
	}
	for len(rest) > 0 && w.err == nil {
		if w.transfer.released.Load() <= w.written {
			w.flush()
			w.await(w.written + 1)
			continue
		}
		allowed := min(w.transfer.released.Load()-w.written, int64(len(rest)))
		w.extendDeadline()
		var n int
		n, w.err = w.ResponseWriter.Write(rest[:allowed])
		w.written += int64(n)
		rest = rest[n:]
	}
	return max(0, len(p)-len(rest)), w.err
}

// await returns once so many bytes have been released, or sets err.
func (w *pacedWriter) await(bytes int64) {
	t := w.transfer
	if bytes > 0 && bytes > t.length {
		w.err = io.ErrShortWrite
	}
	for w.err == nil && t.released.Load() < bytes {
		select {
		case <-t.changed:
		case <-w.request.Context().Done():
			w.err = w.request.Context().Err()
		case <-t.pacer.stopped:
			w.err = errStopping
		}
	}
}

func (w *pacedWriter) flush() {
	w.extendDeadline()
	w.err = http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *pacedWriter) extendDeadline() {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(writeTimeout))
}
