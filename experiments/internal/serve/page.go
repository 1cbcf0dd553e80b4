package serve

import (
	"embed"
	"encoding/json"
	"net/http"
	"os"

	"dashemu/experiments/result"
)

//go:embed page
var pageFiles embed.FS

const statusName, maxReportBytes = "status.json", 1 << 20

// routePage adds the page and what it loads. None of that crosses the emulated network.
func (s *server) routePage(mux *http.ServeMux) {
	embedded := func(pattern, name string) {
		mux.HandleFunc("GET "+pattern, func(w http.ResponseWriter, r *http.Request) {
			http.ServeFileFS(w, r, pageFiles, "page/"+name)
		})
	}
	embedded("/{$}", "page.html")
	for _, name := range []string{"page.js", "players.js", "plot.js"} {
		embedded("/page/"+name, name)
	}
	mux.HandleFunc("GET /page/about.json", s.serveAbout)
	for _, p := range s.Players {
		mux.Handle("GET /page/"+p.Name+"/player.js", script(p.ScriptFile))
		mux.Handle("GET /page/"+p.Name+"/setup.js", script(p.SetupFile))
		mux.HandleFunc("GET /page/"+p.Name+"/driver.js", func(w http.ResponseWriter, _ *http.Request) {
			writeScript(w, []byte(p.Driver()))
		})
	}
}

// script serves one file, which is read anew each time, so that a rebuilt player needs only a reload.
func script(path string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		source, err := os.ReadFile(path)
		if err != nil {
			http.NotFound(w, r)
			return
		}
		writeScript(w, source)
	}
}

func writeScript(w http.ResponseWriter, source []byte) {
	w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
	_, _ = w.Write(source)
}

func (s *server) serveAbout(w http.ResponseWriter, _ *http.Request) {
	type offer struct {
		Name      string `json:"name"`
		Install   string `json:"install"`
		Manifest  string `json:"manifest"`
		Settings  string `json:"settings"`
		Installed bool   `json:"installed"`
		HasSetup  bool   `json:"setup"`
	}
	about := struct {
		Title   string  `json:"title"`
		Players []offer `json:"players"`
	}{Title: s.Title, Players: []offer{}}
	for _, p := range s.Players {
		_, err := os.Stat(p.ScriptFile)
		about.Players = append(about.Players, offer{
			Name:      p.Name,
			Install:   "npm install " + p.Package + "@" + p.Version,
			Manifest:  p.Manifest(),
			Settings:  p.Settings,
			Installed: err == nil,
			HasSetup:  p.SetupFile != "",
		})
	}
	writeJSON(w, about)
}

// serveStatus tells the page how its session is doing. A POST first brings a report of its playback.
func (s *server) serveStatus(w http.ResponseWriter, r *http.Request) {
	var sent report
	var err error
	if r.Method == http.MethodPost {
		// A browser lets no other site send this type without leave.
		if r.Header.Get("Content-Type") != "application/json" {
			http.Error(w, "a report must be application/json", http.StatusUnsupportedMediaType)
			return
		}
		err = json.NewDecoder(http.MaxBytesReader(w, r.Body, maxReportBytes)).Decode(&sent)
	}
	status := struct {
		Time     float64                `json:"time_s"`
		Capacity float64                `json:"capacity_kbps"`
		Changes  int                    `json:"changes"`      // that the server has
		Level    int                    `json:"level"`        // of the picture, or -1
		Bitrate  float64                `json:"bitrate_kbps"` // of that
		Latency  float64                `json:"latency_s,omitempty"`
		Playback *result.ServedPlayback `json:"playback"`
	}{Level: -1}
	var played playback
	s.pacer.do(func() {
		now := s.World.Clock().Now()
		status.Time = now.Seconds()
		session := s.sessions.byName[r.PathValue("session")]
		if session == nil {
			return
		}
		if session.client != nil {
			status.Capacity = session.client.Capacity().Kbps()
		}
		if r.Method == http.MethodPost && err == nil {
			err = session.playback.add(sent, now, session.visit.Zero())
		}
		played = session.playback
	})
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	if played.heard > 0 { // this is left until here, so that the pacer is not kept waiting
		session := played.reported()
		status.Changes, status.Playback = len(played.changes), played.summarize(session, true)
		if at := shownLast(session); at.Level >= 0 {
			status.Level, status.Bitrate = at.Level, s.Video.Encoding(at.Index, at.Level).Bitrate.Kbps()
		}
		if s.Video.Live != nil && status.Playback != nil {
			status.Latency = played.latency(session).Seconds()
		}
	}
	writeJSON(w, status)
}

func writeJSON(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value)
}
