//go:build thorough

package chromium

import (
	"bytes"
	"encoding/json"
	"os"
	"testing"

	"dashemu/internal/testenv"
)

// experimentOf returns the file that describes a recording's variant, and its name there.
func experimentOf(variant string) (file, name string) {
	if variant == "padded" || variant == "encoded" {
		return "testdata/encoded.toml", ""
	}
	return "testdata/generated.toml", variant
}

// A session is one recording, a line of a file. Times are in seconds.
type session struct {
	Variant string `json:"variant"`
	Player  string `json:"player"`
	// Levels has a digit for each segment that was shown.
	Levels   string  `json:"played_levels"`
	Bitrate  float64 `json:"bitrate_kbps"`
	Startup  float64 `json:"startup_s"`
	Stalled  float64 `json:"stall_s"`
	Played   float64 `json:"played_s"`
	Requests string  `json:"requests"` // for video, as segment:level, with x if cancelled
	// Lags holds what the browser and the player took, in milliseconds.
	Lags map[string]float64 `json:"lag_ms"`
	// Downloads counts those that ended, Late those outside the server's tolerance, and Latest is the worst delay.
	Downloads int     `json:"downloads"`
	Late      int     `json:"late"`
	Latest    float64 `json:"latest_s"`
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
