//go:build thorough

package chromium

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"dashemu/experiments"
	"dashemu/internal/testenv"
)

var (
	runs = flag.Int("runs", 1, "the runs in virtual time whose median is compared with each recording")
	long = flag.Bool("long", false, "also play the long scenes, and those that are known to differ")
)

// predict plays a scene in virtual time, with the default lag, and returns the medians.
func predict(t *testing.T, scene scene, player string) session {
	summary, err := scene.load(t, player, fmt.Sprint("runs=", *runs)).Run(t.Context(), experiments.RunOptions{})
	testenv.Must(t, err)
	median := func(metric string) float64 {
		if m, ok := summary.Points[0].Metrics[metric]; ok {
			return *m.P50
		}
		return 0
	}
	return session{Bitrate: median("bitrate_kbps"), Stalled: median("stall_s"), Startup: median("startup_s"), Latency: median("latency_s")}
}

// meanError sums absolute errors: relative for the bitrate, and in seconds for the rest.
type meanError struct{ bitrate, stalled, startup, latency, count float64 }

func (e *meanError) add(predicted, recorded session) {
	e.bitrate += math.Abs(predicted.Bitrate/recorded.Bitrate - 1)
	e.stalled += math.Abs(predicted.Stalled - recorded.Stalled)
	e.startup += math.Abs(predicted.Startup - recorded.Startup)
	e.latency += math.Abs(predicted.Latency - recorded.Latency)
	e.count++
}

func (e meanError) String() string {
	return fmt.Sprintf("%4.1f%% %4.2f s %4.2f s %4.2f s", 100*e.bitrate/e.count, e.stalled/e.count, e.startup/e.count, e.latency/e.count)
}

// errors holds those of virtual time beside a yardstick: Chromium's other sessions of the same scene.
type errors struct{ virtual, chromium meanError }

// within reports whether virtual time is within 15% in bitrate, 2 s in stalls and 0.3 s in latency,
// or else as near as Chromium is to itself.
func (e *errors) within() bool {
	v, c := e.virtual, e.chromium
	return v.bitrate/v.count <= max(0.15, c.bitrate/c.count) && v.stalled/v.count <= max(2, c.stalled/c.count) &&
		v.latency/v.count <= max(0.3, c.latency/c.count)
}

// held are the groups that meet those bounds. docs/validation.md says how far off the others are.
var held = []string{"steps", "MPEG-TS", "segments", "Twitch, dash.js", "Twitch, hls.js", "chunks, dash.js", "chunks, hls.js"}

func TestThoroughVirtualTimeMatchesOurRecordings(t *testing.T) {
	sessions := readSessions(t, "testdata/sessions.jsonl")
	groups := map[string]*errors{}
	for _, scene := range scenes(t) {
		for _, player := range scene.players {
			recorded := slices.DeleteFunc(slices.Clone(sessions), func(s session) bool { return s.Variant != scene.name || s.Player != player })
			isHeld := slices.Contains(held, scene.group) || slices.Contains(held, scene.group+", "+player)
			if len(recorded) == 0 || !*long && (scene.seconds > 90 || !isHeld) {
				continue
			}
			virtual := predict(t, scene, player)
			for i, s := range recorded {
				t.Logf("%-13s %-9s Chromium %4.0f kbit/s %4.1f s %5.2f s, virtual %4.0f kbit/s %4.1f s %5.2f s",
					s.Variant, s.Player, s.Bitrate, s.Stalled, s.Latency, virtual.Bitrate, virtual.Stalled, virtual.Latency)
				for _, name := range []string{scene.group, scene.group + ", " + player} {
					groups[name] = cmp.Or(groups[name], &errors{})
					groups[name].virtual.add(virtual, s)
					for _, other := range slices.Delete(slices.Clone(recorded), i, i+1) {
						groups[name].chromium.add(other, s)
					}
				}
			}
		}
	}
	t.Log("Mean absolute errors in bitrate, stall time, startup and latency:")
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		e := groups[name]
		t.Logf("%-20s %2.0f sessions: virtual %v, Chromium again %v", name, e.virtual.count, e.virtual, e.chromium)
	}
	for _, name := range held {
		if e := groups[name]; e == nil || !e.within() {
			t.Errorf("%s: the mean errors are too large", name)
		}
	}
}
