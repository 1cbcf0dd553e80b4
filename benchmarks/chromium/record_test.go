//go:build thorough

package chromium

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"dashemu/experiments"
	"dashemu/experiments/result"
	headless "dashemu/internal/chromium"
	"dashemu/internal/testenv"
)

// TestRecord appends a session of each scene and player to the file that EMU_RECORD names. It takes real time.
func TestRecord(t *testing.T) {
	path := os.Getenv("EMU_RECORD")
	if path == "" {
		t.Skip("EMU_RECORD names no file")
	}
	for _, scene := range scenes(t) {
		for _, player := range scene.players {
			t.Run(scene.name+"/"+strings.Replace(player, "/", "-", 1), func(t *testing.T) {
				t.Parallel()
				s := record(t, scene, player)
				file, err := os.OpenFile(path, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
				testenv.Must(t, err)
				testenv.Must(t, json.NewEncoder(file).Encode(s))
				testenv.Must(t, file.Close())
			})
		}
	}
}

// starting keeps browsers from starting together, which would lengthen their lags.
var starting sync.Mutex

// record takes what was played from the page's own report to the server.
func record(t *testing.T, scene scene, player string) session {
	url, stop := serve(t, scene, player)
	recorder, err := os.ReadFile("testdata/recorder.js")
	testenv.Must(t, err)
	var page struct {
		Lags    map[string][]float64
		Problem string
	}
	starting.Lock()
	time.AfterFunc(5*time.Second, starting.Unlock)
	tab := headless.Start(t)
	tab.Open(url, fmt.Sprintf("%s\nif (window === top) window.recording = record(%v);", recorder, scene.seconds))
	tab.Evaluate("recording", &page)
	if page.Problem != "" {
		t.Log(page.Problem)
	}
	served := stop().Sessions[0]
	played := served.Playback
	if played == nil || !played.Reported {
		t.Fatal("nothing was played")
	}
	s := session{
		Variant: scene.name, Player: player, Bitrate: round(played.BitrateKbps, 0), Startup: round(played.Startup, 2),
		Stalled: round(played.Stalled, 2), Latency: round(played.Latency, 2),
		Lags: map[string]float64{}, Downloads: served.Requests, Late: served.Late,
	}
	for name, values := range page.Lags {
		if len(values) > 0 {
			s.Lags[name] = round(stat.Mean(values, nil), 1)
		}
	}
	load, _ := os.ReadFile("/proc/loadavg")
	_, _ = fmt.Sscan(string(load), &s.Load)
	return s
}

// serve serves a scene. If it is encoded, the real media that EMU_ENCODED names take the place of their sizes.
func serve(t *testing.T, scene scene, player string) (url string, stop func() *result.Served) {
	var settings []string
	if scene.name == "encoded" {
		manifest := os.Getenv("EMU_ENCODED")
		if manifest == "" {
			t.Skip("EMU_ENCODED does not name the manifest that testdata/encode wrote")
		}
		settings = []string{"catalog.manifest=" + manifest, "catalog.audio=manifest", "catalog.init=manifest"}
	}
	e := scene.load(t, player, settings...)
	ctx, cancel := context.WithCancel(t.Context())
	urls, done := make(chan string, 1), make(chan error, 1)
	var served *result.Served
	go func() {
		var err error
		served, err = e.Serve(ctx, experiments.ServeOptions{Listen: "127.0.0.1:0", Alone: true, Listening: func(url string) { urls <- url }})
		done <- err
	}()
	stop = func() *result.Served {
		cancel()
		testenv.Must(t, <-done)
		return served
	}
	select {
	case url = <-urls:
	case err := <-done:
		t.Fatal(err)
	}
	return url, stop
}

func round(v float64, decimals int) float64 {
	return math.Round(v*math.Pow10(decimals)) / math.Pow10(decimals)
}
