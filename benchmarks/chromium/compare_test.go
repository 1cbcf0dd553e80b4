//go:build thorough

package chromium

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"dashemu/client/browser"
	"dashemu/experiments"
	"dashemu/internal/testenv"
)

var runs = flag.Int("runs", 1, "the runs in virtual time whose median is compared with each recording")

// predict plays each variant of a file in virtual time, with the default lag, and returns the medians by variant.
func predict(t *testing.T, file, player string) map[string]session {
	settings := []string{fmt.Sprint("runs=", *runs), "clients.player=" + player}
	e, err := experiments.Load(file, experiments.Options{Set: settings})
	testenv.Must(t, err)
	summary, err := e.Run(t.Context(), experiments.RunOptions{})
	testenv.Must(t, err)
	medians := map[string]session{}
	for _, p := range summary.Points {
		name := p.Variant
		if len(summary.Points) == 1 {
			name = ""
		}
		medians[name] = session{
			Bitrate: *p.Metrics["bitrate_kbps"].P50,
			Stalled: *p.Metrics["stall_s"].P50,
			Startup: *p.Metrics["startup_s"].P50,
		}
	}
	return medians
}

// meanError sums absolute errors: relative for the bitrate, and in seconds for the rest.
type meanError struct{ bitrate, stalled, startup, count float64 }

func (e *meanError) add(predicted, recorded session) {
	e.bitrate += math.Abs(predicted.Bitrate/recorded.Bitrate - 1)
	e.stalled += math.Abs(predicted.Stalled - recorded.Stalled)
	e.startup += math.Abs(predicted.Startup - recorded.Startup)
	e.count++
}

func (e meanError) String() string {
	return fmt.Sprintf("%4.1f%% %4.2f s %4.2f s", 100*e.bitrate/e.count, e.stalled/e.count, e.startup/e.count)
}

// errors holds those of virtual time beside two yardsticks: Chromium's other session, and the model player.
type errors struct{ virtual, chromium, model meanError }

func TestThoroughVirtualTimeMatchesOurRecordings(t *testing.T) {
	players := map[string]string{}
	for _, l := range browser.Libraries() {
		script := testenv.NodeModules(t, l.Package, l.Script)
		players[l.Name] = fmt.Sprintf(`{ name = "%s", script = '%s' }`, l.Name, script)
	}
	predictions := map[[2]string]map[string]session{}
	prediction := func(variant, player string) session {
		file, name := experimentOf(variant)
		key := [2]string{file, player}
		if predictions[key] == nil {
			predictions[key] = predict(t, file, cmp.Or(players[player], player))
		}
		return predictions[key][name]
	}
	sessions := readSessions(t, "testdata/sessions.jsonl")
	groups := map[string]*errors{}
	for i, s := range sessions {
		virtual := prediction(s.Variant, s.Player)
		t.Logf("%-12s %-7s Chromium %4.0f kbit/s %4.1f s, virtual %4.0f kbit/s %4.1f s",
			s.Variant, s.Player, s.Bitrate, s.Stalled, virtual.Bitrate, virtual.Stalled)
		media, _, _ := strings.Cut(s.Variant, "-")
		for _, name := range []string{"all", s.Player, media} {
			groups[name] = cmp.Or(groups[name], &errors{})
			groups[name].virtual.add(virtual, s)
			groups[name].model.add(prediction(s.Variant, "model"), s)
			for k, other := range sessions {
				if k != i && other.Variant == s.Variant && other.Player == s.Player {
					groups[name].chromium.add(other, s)
				}
			}
		}
	}
	t.Log("Mean absolute errors in bitrate, stall time and startup:")
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		e := groups[name]
		t.Logf("%-8s %2.0f sessions: virtual %v, Chromium again %v, model player %v",
			name, e.virtual.count, e.virtual, e.chromium, e.model)
	}
	if e := groups["all"].virtual; !(e.bitrate/e.count <= 0.15 && e.stalled/e.count <= 3) {
		t.Errorf("the mean errors are %v; want at most 15%% and 3 s", e)
	}
}
