//go:build thorough

package experiments

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"

	standin "dashemu/client/browser"
	"dashemu/internal/testenv"
)

var (
	playerRuns  = flag.Int("player-runs", 3, "the runs whose median is compared with each session in Chromium")
	playerCases = flag.String("player-cases", "", "only the cases whose player and trace, as in shaka/drop, contain this")
)

// busyMachine is the lag of the machine that made the reference recordings.
const busyMachine = `lag = { append = { uniform = ["30ms", "150ms"] }, start = { uniform = ["100ms", "700ms"] } }`

type chromiumRecordings struct {
	Ladder    []float64               `json:"ladder_kbps"`
	Heights   []int                   `json:"heights"`
	Segment   float64                 `json:"segment_s"`
	Segments  float64                 `json:"segments"`
	FrameRate float64                 `json:"fps"`
	Latency   float64                 `json:"latency_ms"`
	Horizon   float64                 `json:"horizon_s"`
	Traces    map[string][][2]float64 `json:"traces"`
	Cases     []chromiumCase          `json:"cases"`
}

type chromiumCase struct {
	Trace    string       `json:"trace"`
	Player   string       `json:"player"`
	Audio    float64      `json:"audio_kbps"`
	Sessions []sessionQoE `json:"sessions"`
}

type sessionQoE struct {
	Bitrate float64 `json:"bitrate_kbps"`
	Stall   float64 `json:"stall_s"`
}

// experiment plays a case as it was recorded. clients is the rest of [clients].
func (r *chromiumRecordings) experiment(t *testing.T, c chromiumCase, clients string) string {
	var periods, bitrates, heights []string
	for i, step := range r.Traces[c.Trace] {
		if i == len(r.Traces[c.Trace])-1 {
			step[0] += r.Horizon // the last rate holds
		}
		periods = append(periods,
			fmt.Sprintf(`{"duration_ms": %v, "bandwidth_kbps": %v, "latency_ms": %v}`, step[0]*1000, step[1], r.Latency))
	}
	for level, kbps := range r.Ladder {
		bitrates = append(bitrates, fmt.Sprintf(`"%vkbps"`, kbps))
		heights = append(heights, fmt.Sprintf(`"%dx%d"`, r.Heights[level]*16/9, r.Heights[level]))
	}
	audio := ""
	if c.Audio > 0 {
		audio = fmt.Sprintf(`audio = "%vkbps"`, c.Audio)
	}
	trace := writeFile(t, "["+strings.Join(periods, ",")+"]", t.TempDir(), "trace.json")
	return fmt.Sprintf(`
runs = %d
duration = "%vs"
[catalog]
bitrates = [%s]
resolutions = [%s]
segment = "%vs"
length = "%vs"
frame_rate = %v
%s
[access]
trace = '%s'
[clients]
%s
`, *playerRuns, r.Horizon, strings.Join(bitrates, ","), strings.Join(heights, ","), r.Segment, r.Segment*r.Segments,
		r.FrameRate, audio, trace, clients)
}

// playerScript is where the tests' own installation has a player.
func playerScript(t *testing.T, name string) string {
	for _, library := range standin.Libraries() {
		if library.Name == name {
			return testenv.NodeModules(t, library.Package, library.Script)
		}
	}
	t.Fatal("no player is called", name)
	return ""
}

func medianSession(t *testing.T, toml string) sessionQoE {
	s := runTOML(t, toml)
	for _, warning := range s.Warnings {
		if strings.Contains(warning, "emu lacks") {
			t.Error(warning)
		}
	}
	metrics := s.Points[0].Metrics
	return sessionQoE{*metrics["bitrate_kbps"].P50, *metrics["stall_s"].P50}
}

// meanError sums absolute errors: relative for the bitrate, and in seconds for stalls.
type meanError struct{ bitrate, stall, count float64 }

func (e *meanError) add(predicted, recorded sessionQoE) {
	e.bitrate += math.Abs(predicted.Bitrate/recorded.Bitrate - 1)
	e.stall += math.Abs(predicted.Stall - recorded.Stall)
	e.count++
}

func (e *meanError) String() string {
	return fmt.Sprintf("%5.1f%% %5.2f s", 100*e.bitrate/e.count, e.stall/e.count)
}

// The errors are logged beside two yardsticks: another session of Chromium's own, and the model player.
func TestThoroughRealPlayersMatchChromium(t *testing.T) {
	file := testenv.Reference(t, "players", "sessions.json")
	var r chromiumRecordings
	testenv.Must(t, json.Unmarshal([]byte(readFile(t, file)), &r))
	type errors struct{ virtual, chromium, model meanError }
	byGroup := map[string]*errors{"all": {}, "with audio": {}, "dash.js": {}, "hls.js": {}, "shaka": {}}
	for _, c := range r.Cases {
		if !strings.Contains(c.Player+"/"+c.Trace, *playerCases) {
			continue
		}
		player := fmt.Sprintf(`player = { name = "%s", script = '%s', %s }`,
			c.Player, playerScript(t, c.Player), busyMachine)
		virtual := medianSession(t, r.experiment(t, c, player))
		model := medianSession(t, r.experiment(t, c, `abr = "dynamic"`))
		t.Logf("%-7s %-8s virtual %.1f, Chromium %.1f", c.Player, c.Trace, virtual, c.Sessions)
		groups := []*errors{byGroup["all"], byGroup[c.Player]}
		if c.Audio > 0 {
			groups = append(groups, byGroup["with audio"])
		}
		for _, e := range groups {
			for i, recorded := range c.Sessions {
				e.virtual.add(virtual, recorded)
				e.model.add(model, recorded)
				for k, other := range c.Sessions {
					if k != i {
						e.chromium.add(other, recorded)
					}
				}
			}
		}
	}
	for _, name := range []string{"dash.js", "hls.js", "shaka", "with audio", "all"} {
		e := byGroup[name]
		t.Logf("%-10s %2.0f sessions: virtual %v, Chromium again %v, model player %v",
			name, e.virtual.count, &e.virtual, &e.chromium, &e.model)
	}
	if e := byGroup["all"].virtual; !(e.bitrate/e.count <= 0.15 && e.stall/e.count <= 3) {
		t.Errorf("the mean errors are %v; want at most 15%% and 3 s", &e)
	}
}
