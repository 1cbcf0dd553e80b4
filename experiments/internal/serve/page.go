package serve

import (
	"embed"
	"encoding/json"
	"net/http"
	"os"
)

// A Player is a real player that the page can load.
type Player struct {
	Name     string         `json:"name"`
	Settings map[string]any `json:"settings"` // for its own configuration call
	// Script and Setup are the paths of its build and of the user's script, if any.
	Script, Setup string `json:"-"`
	// Install is the command that installs the build.
	Install string `json:"install"`
}

//go:embed page
var pageFiles embed.FS

const statusName = "status.json"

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
		mux.Handle("GET /page/"+p.Name+"/player.js", script(p.Script))
		mux.Handle("GET /page/"+p.Name+"/setup.js", script(p.Setup))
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
		w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
		_, _ = w.Write(source)
	}
}

func (s *server) serveAbout(w http.ResponseWriter, _ *http.Request) {
	type offer struct {
		Player
		Installed bool `json:"installed"`
		HasSetup  bool `json:"setup"`
	}
	about := struct {
		Title   string    `json:"title"`
		Ladder  []float64 `json:"ladder_kbps"`
		Starts  []float64 `json:"starts_s"`
		Players []offer   `json:"players"`
	}{Title: s.Title, Players: []offer{}}
	for _, level := range s.Video.Levels {
		about.Ladder = append(about.Ladder, level.Bitrate.Kbps())
	}
	for i := range s.Video.Segments() {
		about.Starts = append(about.Starts, s.Video.Start(i).Seconds())
	}
	for _, p := range s.Players {
		_, err := os.Stat(p.Script)
		about.Players = append(about.Players, offer{p, err == nil, p.Setup != ""})
	}
	writeJSON(w, about)
}

// serveStatus tells the page how its session's network is doing, and which segment arrived at which level.
func (s *server) serveStatus(w http.ResponseWriter, r *http.Request) {
	status := struct {
		Time     float64 `json:"time_s"`
		Capacity float64 `json:"capacity_kbps"`
		// Level is that of the latest version of the segment in the query, or -1.
		Level int `json:"level"`
	}{Level: -1}
	var index int
	_ = json.Unmarshal([]byte(r.FormValue("segment")), &index)
	s.pacer.do(func() {
		now := s.World.Clock().Now()
		status.Time = now.Seconds()
		if session := s.sessions.byName[r.PathValue("session")]; session != nil && session.client != nil {
			status.Capacity = session.client.Capacity().Kbps()
			status.Level = session.playback.levelAt(index, now)
		}
	})
	writeJSON(w, status)
}

func writeJSON(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value)
}
