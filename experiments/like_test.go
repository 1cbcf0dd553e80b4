package experiments

import (
	"fmt"
	"strings"
	"testing"

	"dashemu/engine"
	"dashemu/internal/testenv"
)

var imitated = []string{"hls.js", "shaka", "dash.js"}

// steady has a link so fast that downloads take next to no time, and a viewer who pauses for good after a second.
const steady = `
runs = 1
duration = "10m"
catalog = { bitrates = ["1Mbps", "2Mbps", "4Mbps"], segment = "2s", length = "20m" }
access = { rate = "1Gbps", transport = "fluid", latency = "10ms" }
clients.actions = [{ after = "1s", pause = "1h" }]
`

func TestLikeRulesFillTheirPlayersBuffers(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		set      string
		segments float64 // that are fetched, with the playhead at 1 s
	}{
		{"abr=like-hls.js", 61}, // until 60 MB at 4 Mbit/s, or 120 s, are held
		{"abr.name=like-hls.js abr.maxBufferSize=0", 16},
		{"abr.name=like-hls.js abr.maxMaxBufferLength=10", 6},
		{"abr=like-hls.js buffer=20s", 10},
		{"abr=like-shaka", 6},
		{"abr.name=like-shaka abr.bufferingGoal=30", 16},
		{"abr=like-shaka buffer=20s", 10},
		{"abr=like-shaka buffer=10MB", 11},
		{"abr=like-dash.js", 30}, // 60 s at the top of a long video, which the next segment must fit
		{"abr.name=like-dash.js abr.bufferTimeAtTopQualityLongForm=40", 20},
		{"abr=like-dash.js buffer=20s", 10},
	} {
		set := []string{"clients.first_level=2", "clients.abandon=false"}
		for key := range strings.FieldsSeq(c.set) {
			set = append(set, "clients."+key)
		}
		testenv.Near(t, c.set, meanOf(runTOML(t, steady, set...), "origin_bytes")/1e6, c.segments, 1e-6)
	}
}

func TestLikeRulesStartAfterTheirPlayersRequests(t *testing.T) {
	t.Parallel()
	const trip, start, appending = 0.1, 0.115, 0.0225
	for rule, want := range map[string]float64{
		"like-hls.js":  3*trip + start + 2*appending, // the manifest, a playlist, then both segments at once
		"like-shaka":   2*trip + start + 2*appending,
		"like-dash.js": 3*trip + start + 4*appending, // the initialization segment is appended first
	} {
		s := runTOML(t, steady, "clients.abr="+rule, "access.latency=100ms", "access.rate=100Gbps", "clients.abandon=false")
		testenv.Near(t, rule, meanOf(s, "startup_s"), want, 1e-3)
	}
}

func TestKeysOverrideWhatALikeRuleBrings(t *testing.T) {
	t.Parallel()
	const rising = `
runs = 1
catalog = { bitrates = ["1Mbps", "2Mbps", "4Mbps"], segment = "2s", length = "2m" }
access.rate = [["0s", "1.5Mbps"], ["40s", "20Mbps"]]
`
	if s := runTOML(t, rising, "clients.abr=like-dash.js"); meanOf(s, "replaced") == 0 {
		t.Error("like-dash.js replaced nothing")
	}
	testenv.Near(t, "replaced", meanOf(runTOML(t, rising, "clients.abr=like-dash.js", "clients.replace=none"), "wasted_bytes"), 0, 0)
	if s := runTOML(t, rising, "clients.abr=like-shaka"); meanOf(s, "abandoned") == 0 {
		t.Error("like-shaka abandoned nothing")
	}
	testenv.Near(t, "abandoned", meanOf(runTOML(t, rising, "clients.abr=like-shaka", "clients.abandon=false"), "abandoned"), 0, 0)
}

// On a link that always works, nothing but a fault of the player's can keep a session from finishing.
func TestLikeRulesAlwaysFinish(t *testing.T) {
	t.Parallel()
	for seed := range 300 {
		random := engine.NewStream(5, seed)
		one := func(options ...string) string { return options[random.IntN(len(options))] + "\n" }
		text := "runs = 2\n[catalog]\nlength = '50s'\nvbr = 0.3\n" + one("bitrates = ['300kbps']", "bitrates = ['300kbps', '600kbps', '1Mbps', '3Mbps']") +
			one("segment = '300ms'", "segment = '2s'", "segment = '4s'") + one("", "audio = '128kbps'", "audio = '128kbps'") + one("", "init = '20kB'") +
			"[access]\n" + one("rate = '100Mbps'", "rate = [['0s', '9Mbps'], ['12s', '400kbps'], ['35s', '5Mbps']]") + one("", "latency = '0s'", "latency = '300ms'") +
			"[clients]\n" + one("abr = 'like-hls.js'", "abr = 'like-shaka'", "abr = 'like-dash.js'", "abr = { name = 'like-shaka', rebufferingGoal = 15 }",
			"abr = { name = 'like-hls.js', maxMaxBufferLength = 8 }", "abr = { name = 'like-dash.js', initialBufferLevel = 30 }") +
			one("", "", "buffer = '8s'", "buffer = '1MB'") + one("", "", "startup = 2", "startup = 'full'", "startup = '7s'") + one("", "", "resume = 'full'") +
			one("", "", "replace = 'earliest'") + one("", "abandon = false") +
			one("", "seek_every = { exponential = '15s' }", "actions = [{ after = '9s', seek = '45s' }, { after = '11s', seek = '1s' }]") +
			one("", "pause_every = { exponential = '3s' }")
		s := runTOML(t, text)
		if meanOf(s, "failed_share") > 0 || meanOf(s, "stall_s") > 100 || strings.Contains(fmt.Sprint(s.Warnings), "cut off") {
			t.Fatalf("world %d:\n%s\n%s", seed, text, written(t, s, Table))
		}
	}
}
