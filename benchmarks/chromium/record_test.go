//go:build thorough

package chromium

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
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

const (
	horizon        = 90.0 // the experiment's duration
	segmentSeconds = 4.0
	longestGap     = 0.3 // between two requests; a longer one is a wait for space in the buffer
)

// TestRecord appends a session of each variant and player to the file that EMU_RECORD names. It takes real time.
func TestRecord(t *testing.T) {
	path := os.Getenv("EMU_RECORD")
	if path == "" {
		t.Skip("EMU_RECORD names no file")
	}
	for _, variant := range []string{"even-mild", "even-harsh", "uneven-mild", "uneven-harsh", "padded", "encoded"} {
		for _, player := range []string{"dash.js", "hls.js", "shaka"} {
			t.Run(variant+"/"+player, func(t *testing.T) {
				t.Parallel()
				s := record(t, variant, player)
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

type sample struct {
	Time, Position float64
	Height         int
}

func record(t *testing.T, variant, player string) session {
	log := filepath.Join(t.TempDir(), "log.csv")
	url, stop := serve(t, variant, log)
	recorder, err := os.ReadFile("testdata/recorder.js")
	testenv.Must(t, err)
	var page struct {
		Samples []sample
		Lags    map[string][]float64
		Problem string
	}
	var ladder []float64
	starting.Lock()
	time.AfterFunc(8*time.Second, starting.Unlock)
	tab := headless.Start(t)
	script := fmt.Sprintf("%s\nif (window === top) window.recording = record(%v);", recorder, horizon)
	tab.Open(url+"?player="+player, script)
	tab.Evaluate("recording", &page)
	tab.Evaluate("fetch('page/about.json').then((r) => r.json()).then((about) => about.ladder_kbps)", &ladder)
	if page.Problem != "" {
		t.Log(page.Problem)
	}
	s := session{Variant: variant, Player: player, Lags: map[string]float64{}, Late: stop().Sessions[0].Late}
	s.measure(t, page.Samples, ladder)
	s.readLog(t, log)
	for name, values := range page.Lags {
		if len(values) > 0 {
			s.Lags[name] = round(stat.Mean(values, nil), 1)
		}
	}
	load, _ := os.ReadFile("/proc/loadavg")
	_, _ = fmt.Sscan(string(load), &s.Load)
	return s
}

// serve serves a variant. If it is encoded, the real media that EMU_ENCODED names take the place of their sizes.
func serve(t *testing.T, variant, log string) (url string, stop func() *result.Served) {
	file, name := experimentOf(variant)
	var settings []string
	if variant == "encoded" {
		manifest := os.Getenv("EMU_ENCODED")
		if manifest == "" {
			t.Skip("EMU_ENCODED does not name the manifest that testdata/encode wrote")
		}
		settings = []string{"catalog.manifest=" + manifest, "catalog.audio=manifest", "catalog.init=manifest"}
	}
	e, err := experiments.Load(file, experiments.Options{Set: settings})
	testenv.Must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	urls, done := make(chan string, 1), make(chan error, 1)
	var served *result.Served
	go func() {
		served, err = e.Serve(ctx, experiments.ServeOptions{
			Listen: "127.0.0.1:0", Variant: name, Alone: true, Modules: testenv.NodeModules(t), Log: log,
			Listening: func(url string) { urls <- url },
		})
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

// measure works out what was played. A segment's level is told by the picture's height at its middle, or at the
// last sample before that.
func (s *session) measure(t *testing.T, samples []sample, ladder []float64) {
	first := slices.IndexFunc(samples, func(at sample) bool { return at.Position > 0.1 })
	if first < 0 {
		t.Fatal("nothing was played")
	}
	last := samples[len(samples)-1]
	s.Startup = round(samples[first].Time-samples[first].Position, 2)
	s.Stalled = round(max(last.Time-s.Startup-last.Position, 0), 2)
	s.Played = round(horizon-s.Startup-s.Stalled, 2)
	heights := []int{36, 54, 72, 90, 108}
	if s.Variant == "encoded" {
		heights = []int{144, 180, 216, 270, 360}
	}
	var kilobits float64
	for start := 0.0; start < s.Played; start += segmentSeconds {
		middle := slices.IndexFunc(samples, func(at sample) bool { return at.Position >= start+segmentSeconds/2 })
		if middle < 0 {
			middle = len(samples) - 1
		}
		level := slices.Index(heights, samples[middle].Height)
		s.Levels += fmt.Sprint(level)
		kilobits += ladder[level] * min(segmentSeconds, s.Played-start)
	}
	s.Bitrate = round(kilobits/s.Played, 0)
}

func (s *session) readLog(t *testing.T, path string) {
	var requests []string
	var gaps []float64
	manifestEnd, videoEnd := math.NaN(), math.NaN()
	for _, row := range testenv.ReadCSV(t, path) {
		mark := "x"
		if row["outcome"] != "cancelled" {
			mark = ""
			s.Downloads++
			s.Latest = max(s.Latest, round(row.Number("late_s"), 3))
		}
		start := row.Number("time_s")
		end := start + row.Number("fetch_s")
		if math.IsNaN(manifestEnd) {
			manifestEnd = end
		} else if _, seen := s.Lags["after_manifest"]; !seen && strings.HasSuffix(row["path"], ".mp4") {
			s.Lags["after_manifest"] = round(1000*(start-manifestEnd), 1)
		}
		var level, number int
		if _, err := fmt.Sscanf(row["path"], "v%d/%d.m4s", &level, &number); err == nil {
			requests = append(requests, fmt.Sprintf("%d:%d%s", number, level, mark))
			if gap := start - videoEnd; gap >= 0 && gap < longestGap {
				gaps = append(gaps, gap)
			}
			videoEnd = end
		}
	}
	s.Requests = strings.Join(requests, " ")
	if len(gaps) > 0 {
		slices.Sort(gaps)
		s.Lags["between_segments"] = round(1000*gaps[len(gaps)/2], 1)
	}
}

func round(v float64, decimals int) float64 {
	return math.Round(v*math.Pow10(decimals)) / math.Pow10(decimals)
}
