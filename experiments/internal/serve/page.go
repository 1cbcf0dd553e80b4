package serve

import (
	"embed"
	"encoding/json"
	"net/http"
	"os"
	"strconv"
)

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
		Settings  string `json:"settings"`
		Installed bool   `json:"installed"`
		HasSetup  bool   `json:"setup"`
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
		_, err := os.Stat(p.ScriptFile)
		about.Players = append(about.Players, offer{
			Name:      p.Name,
			Install:   "npm install " + p.Package + "@" + p.Version,
			Settings:  p.Settings,
			Installed: err == nil,
			HasSetup:  p.SetupFile != "",
		})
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
	index, _ := strconv.Atoi(r.FormValue("segment"))
	s.pacer.do(func() {
		now := s.World.Clock().Now()
		status.Time = now.Seconds()
		if session := s.sessions.byName[r.PathValue("session")]; session != nil && session.client != nil {
			status.Capacity = session.client.Capacity().Kbps()
			status.Level = session.playback.level(index)
		}
	})
	writeJSON(w, status)
}

func writeJSON(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value)
}
