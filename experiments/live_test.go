package experiments

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"dashemu/engine"
	"dashemu/internal/testenv"
)

// On this link a segment takes 0.2 s, and a chunk of 200 ms takes 20 ms.
const liveWorld = `runs = 1
catalog = { bitrates = ["1Mbps"], segment = "2s", length = "100s", live = true }
access.rate = "10Mbps"
clients = { abr = "fixed", target_latency = "6s", catch_up = 0 }
`

func TestLiveLatencyAndStallsFollowTheirFormulas(t *testing.T) {
	outage := func(until int) string {
		return fmt.Sprintf(`access.rate=[["0s", "10Mbps"], ["31s", "0bps"], ["%ds", "10Mbps"]]`, until)
	}
	for name, c := range map[string]struct {
		set  []string
		want map[string]float64
	}{
		"the startup adds to the target": {nil, map[string]float64{"startup_s": 0.2, "latency_s": 6.2, "stall_s": 0, "played_s": 106}},
		"the first chunk is enough to start": {
			[]string{"catalog.chunk=200ms", "clients.target_latency=2s"}, map[string]float64{"startup_s": 0.02, "latency_s": 2.02, "stall_s": 0},
		},
		"catching up at 10% takes ten times the excess": {
			[]string{"clients.catch_up=0.1", "clients.target_latency=4s"},
			map[string]float64{"catch_up_s": 2, "latency_s": 4 + 0.2*2/2/103.8},
		},
		// The buffer ends with what was published at 30 s, which has played by 36.2 s.
		"an outage stalls for what the latency does not cover": {
			[]string{outage(41)}, map[string]float64{"stall_s": 5, "latency_s": (36*6.2 + 70*11.2) / 106, "skipped_s": 0},
		},
		// The chunk that is published at 31 s just misses.
		"with chunks it covers more": {
			[]string{outage(41), "catalog.chunk=200ms"}, map[string]float64{"stall_s": 41.02 - (30.8 + 6.02)},
		},
		// It has a segment at 61.2 s, 25.2 s behind its target. The jump lands 1.2 s into a segment, so it waits for two.
		"far behind, it jumps": {[]string{outage(61)}, map[string]float64{"skipped_s": 25.2, "stall_s": 25 + 0.4, "played_s": 106 - 25.2}},
		"a viewer who leaves within a segment has not stalled": {
			[]string{"catalog.chunk=200ms", "clients.target_latency=1s", "clients.stay=21.5s"}, map[string]float64{"stall_s": 0, "played_s": 21.5 - 0.12},
		},
		"the encoder's pace does not fool a rule": {
			[]string{"catalog.chunk=200ms", `catalog.bitrates=["1Mbps", "6Mbps"]`, "clients.abr=throughput", "clients.target_latency=3s"},
			map[string]float64{"switches": 1},
		},
		"a crowd crosses the backhaul once": {
			[]string{"catalog.chunk=200ms", "clients.count=20", "backhaul.rate=5Mbps", "edge.cache=100MB"},
			map[string]float64{"backhaul_bytes": 106e6 / 8, "stall_s": 0},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got := runIdeal(t, liveWorld, c.set...).Points[0].Metrics
			for metric, want := range c.want {
				testenv.Near(t, metric, got[metric].Mean, want, 0.002)
			}
		})
	}
}

// A player that times only the bursts finds what it would have with whole segments.
func TestChunksLeaveTheThroughputAsItIs(t *testing.T) {
	throughput := func(chunk string) float64 {
		return runTOML(t, liveWorld, "clients.target_latency=3s", "catalog.chunk="+chunk).Points[0].Metrics["throughput_kbps"].Mean
	}
	whole := throughput("2s")
	testenv.Near(t, "the throughput", throughput("100ms"), whole, whole/100)
}

func TestALiveManifestGivesItsChunkAndTarget(t *testing.T) {
	for _, manifest := range []string{
		`<MPD type="dynamic"><Period><ServiceDescription><Latency target="2500"/></ServiceDescription><AdaptationSet mimeType="video/mp4">
<SegmentTemplate duration="2" availabilityTimeOffset="1.5" availabilityTimeComplete="false"/><Representation bandwidth="800000"/></AdaptationSet></Period></MPD>`,
		"#EXTM3U\n#EXT-X-SERVER-CONTROL:HOLD-BACK=6,PART-HOLD-BACK=2.5\n#EXT-X-PART-INF:PART-TARGET=0.5\n#EXT-X-BITRATE:800\n#EXTINF:2,\na.m4s\n",
	} {
		e := mustParse(t, fmt.Sprintf("access.rate = '5Mbps'\ncatalog.manifest = '%s'", writeFile(t, manifest, t.TempDir(), "stream")))
		video := e.loaded.Points[0].World.Catalog.Built.Video(0)
		if got := fmt.Sprint(video.Live.Chunk, video.Live.Target, video.Length()-video.Live.Past); got != "500ms 2.5s 5m0s" {
			t.Errorf("got %s from %s", got, manifest)
		}
	}
}

func TestWhatNeedsAWholeVideoRefusesALiveOne(t *testing.T) {
	for set, want := range map[string]string{
		"clients.requests=batch":                     "clients.requests",
		"clients.seek_every=10s":                     "cannot seek",
		"qoe.optimum=true":                           "live stream",
		"catalog.retention=quadratic":                "clients.watch",
		"catalog.chunk=3s":                           "longer than a segment",
		`edge={ cache = "1GB", prefetch = "smart" }`: "edge.prefetch",
	} {
		if _, err := Parse("e", liveWorld, Options{Set: []string{set}}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("with %s: got %v, want %s", set, err, want)
		}
	}
}

func TestViewersJoinALiveEventWhileItLasts(t *testing.T) {
	got := runIdeal(t, liveWorld, "clients.count=50", "catalog.length=8s", `clients.arrival={ uniform = ["0s", "2s"] }`).Points[0].Metrics
	usual := mustParse(t, liveWorld, "clients.count=50", "catalog.length=8s", "clients.abandon=false")
	if latency := mustRun(t, usual, RunOptions{}).Points[0].Metrics["latency_s"].Mean; latency > got["latency_s"].Mean+0.5 {
		t.Errorf("with the default arrivals, the latency is %v s", latency)
	}
	_, err := mustParse(t, liveWorld, "clients.arrival=101s").Run(t.Context(), RunOptions{})
	if !strings.Contains(fmt.Sprint(err), "too late for a live event that ends at 1m40s") {
		t.Errorf("got %v", err)
	}
}

// madeLive turns one of randomWorld's into a live event.
func madeLive(text string, seed int) string {
	onDemandOnly := regexp.MustCompile(`(?m)^(retention|prefetch|placement|requests|seek_every|actions|policy = "static"|abr = "planned").*$`)
	random := engine.NewStream(12, seed)
	one := func(options ...string) string { return options[random.IntN(len(options))] + "\n" }
	return strings.NewReplacer(
		"[catalog]\n", "[catalog]\nlive = true\n"+one("", `chunk = "200ms"`, `chunk = "700ms"`),
		"length = '31s'", "length = '51s'",
		"[clients]\n", "[clients]\n"+one("", `target_latency = { uniform = ["500ms", "20s"] }`)+one("", "catch_up = 0.5"),
	).Replace(onDemandOnly.ReplaceAllString(text, ""))
}
