//go:build thorough

package chromium

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"dashemu/client/browser"
	"dashemu/experiments"
	"dashemu/internal/testenv"
)

// A scene is an experiment that some players were recorded in. A player's name may end in the format that it is given.
type scene struct {
	name, group string
	file        string
	set         []string
	seconds     int
	players     []string
}

func scenes(t *testing.T) (all []scene) {
	three := []string{"dash.js", "hls.js", "shaka"}
	for _, name := range []string{"even-mild", "even-harsh", "uneven-mild", "uneven-harsh"} {
		all = append(all, scene{name, "steps", "testdata/generated.toml", steps(name), 90, append(three, "video.js", "shaka/hls")})
	}
	all = append(all,
		scene{"padded", "steps", "testdata/encoded.toml", nil, 90, three},
		scene{"encoded", "steps", "testdata/encoded.toml", nil, 90, three},
		scene{"mpeg-ts", "MPEG-TS", "testdata/packaged.toml", []string{"catalog.manifest=testdata/advert.m3u8"}, 60,
			[]string{"hls.js", "shaka/hls", "video.js"}},
		scene{"periods", "periods", "testdata/packaged.toml", []string{"catalog.manifest=testdata/advert.mpd", "catalog.segment=4s"}, 60,
			[]string{"dash.js", "shaka"}},
	)
	for name, seconds := range map[string]int{"cascade": 150, "intra-cascade": 135, "spike": 30, "slow-jitters": 30, "fast-jitters": 35} {
		trace := "access.trace=../../examples/players/twitch/" + name + ".json"
		all = append(all, scene{name, "Twitch", "testdata/twitch.toml", []string{trace}, seconds, three})
	}
	for _, c := range []struct{ name, group, trace, chunk string }{
		{"bus", "chunks", "norway_hsdpa/bus.report.2010-09-28_1407CEST.log", "200ms"},
		{"lte", "chunks", "mahimahi/ATT-LTE-driving-2016.down", "500ms"},
		{"metro", "segments", "norway_hsdpa/metro.report.2010-09-13_1046CEST.log", "2s"},
	} {
		set := []string{"access.trace=" + testenv.Reference(t, "traces", c.trace), "catalog.chunk=" + c.chunk}
		all = append(all, scene{c.name, c.group, "testdata/live.toml", set, 60, three})
	}
	return all
}

func steps(name string) []string {
	set := []string{`access.rate=[["0s", "3500kbps"], ["20s", "1800kbps"], ["45s", "5Mbps"], ["70s", "2400kbps"]]`}
	if strings.HasSuffix(name, "harsh") {
		set = []string{`access.rate=[["0s", "4200kbps"], ["18s", "900kbps"], ["30s", "140kbps"], ["62s", "2800kbps"]]`}
	}
	if strings.HasPrefix(name, "uneven") {
		set = append(set, "catalog.vbr=0.4", "catalog.audio=128kbps")
	}
	return set
}

// load returns the scene's experiment, with a player and more settings.
func (s scene) load(t *testing.T, player string, more ...string) *experiments.Experiment {
	t.Helper()
	name, format, _ := strings.Cut(player, "/")
	i := slices.IndexFunc(browser.Libraries(), func(l browser.Library) bool { return l.Name == name })
	library := browser.Libraries()[i]
	set := slices.Concat(s.set, more, []string{
		fmt.Sprintf("duration=%ds", s.seconds),
		fmt.Sprintf("clients.player={ name = '%s', format = '%s', script = '%s' }",
			name, cmp.Or(format, library.Formats[0]), testenv.NodeModules(t, library.Package, library.Script)),
	})
	if name == "video.js" { // which would keep to the lowest level in the small element that recorder.js leaves it
		set = append(set, "clients.player.settings.html5.vhs.limitRenditionByPlayerDimensions=false")
	}
	e, err := experiments.Load(s.file, experiments.Options{Set: set})
	testenv.Must(t, err)
	return e
}

// A session is one recording, a line of a file. Times are in seconds.
type session struct {
	Variant string  `json:"variant"`
	Player  string  `json:"player"`
	Bitrate float64 `json:"bitrate_kbps"`
	Startup float64 `json:"startup_s"`
	Stalled float64 `json:"stall_s"`
	Latency float64 `json:"latency_s,omitempty"`
	// Lags holds what the browser and the player took, in milliseconds.
	Lags map[string]float64 `json:"lag_ms"`
	// Downloads counts the requests, and Late those that ended outside the server's tolerance.
	Downloads int     `json:"downloads"`
	Late      int     `json:"late"`
	Load      float64 `json:"load_average"` // of the host, at the end
}

func readSessions(t *testing.T, path string) (sessions []session) {
	t.Helper()
	data, err := os.ReadFile(path)
	testenv.Must(t, err)
	for line := range bytes.Lines(data) {
		var s session
		testenv.Must(t, json.Unmarshal(line, &s))
		sessions = append(sessions, s)
	}
	return sessions
}
