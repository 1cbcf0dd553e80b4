package experiments

import (
	"fmt"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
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
	for world, tolerance := range map[string]float64{
		"": 0.01, "backhaul.rate=4Mbps": 0.01, "backhaul.rate=40Mbps parent={cache='1GB',uplink.rate='5Mbps'} edge.cache=1GB": 0.01,
		"access.shared=true access.rate=400Mbps clients.count=40 clients.arrival=0s": 0.01,
		"access={} radio.blocks=15 clients.snr=10dB":                                 0.05, // a chunk takes whole slots
	} {
		throughput := func(chunk string) float64 {
			set := append(strings.Fields(world), "clients.target_latency=3s", "catalog.chunk="+chunk)
			toml := liveWorld
			if set[0] == "access={}" {
				toml, set = strings.Replace(toml, `access.rate = "10Mbps"`, "", 1), set[1:]
			}
			return runTOML(t, toml, set...).Points[0].Metrics["throughput_kbps"].Mean
		}
		whole := throughput("2s")
		testenv.Near(t, "the throughput with "+world, throughput("200ms"), whole, whole*tolerance)
	}
}

func TestEveryAdaptiveRulePlaysLive(t *testing.T) {
	for _, rule := range abr.Table() {
		if _, unadaptive := rule.Defaults.(abr.Unadaptive); unadaptive {
			continue
		}
		for _, chunk := range []string{"2s", "200ms"} {
			play := func(rate string) *result.Summary {
				return runTOML(t, liveWorld, "clients.abr="+rule.Name, "catalog.bitrates=['300kbps', '1Mbps', '3Mbps']",
					"clients.catch_up=0.1", "catalog.chunk="+chunk, "access.rate="+rate)
			}
			fast, slow := play("20Mbps"), play("700kbps")
			fooled := rule.Name == "like-shaka" && chunk != "2s" // by the encoder's pace, as Shaka is
			if top := meanOf(fast, "bitrate_kbps") > 2700; top == fooled || meanOf(fast, "stall_s") > 0 || meanOf(slow, "bitrate_kbps") > 1000 {
				t.Errorf("%s with chunks of %s plays %.0f kbit/s with %v s of stalls on a fast link, and %.0f kbit/s on a slow one",
					rule.Name, chunk, meanOf(fast, "bitrate_kbps"), meanOf(fast, "stall_s"), meanOf(slow, "bitrate_kbps"))
			}
		}
	}
}

func TestLikeRulesKeepTheirLatencyAsTheirPlayersDo(t *testing.T) {
	const outage = `runs = 1
catalog = { bitrates = ["1Mbps"], segment = "2s", length = "5m", live = true }
access.rate = [["0s", "20Mbps"], ["31s", "0bps"], ["41s", "20Mbps"]]
clients = { target_latency = "4s", arrival = "0s" }
`
	// The outage leaves each about 10 s behind the edge, unless it was there already.
	for set, want := range map[string][2]float64{
		"clients.abr=like-hls.js":                                         {10, 13},
		"clients.abr=like-dash.js":                                        {10, 13},
		"clients.abr=like-shaka":                                          {10, 13},
		"clients.abr=like-dash.js catalog.chunk=200ms":                    {4, 4.02},
		"clients.abr=like-dash.js catalog.chunk=200ms clients.catch_up=0": {10, 13},
		"clients.abr=like-dash.js clients.catch_up=0.1":                   {4, 4.02},
		"clients.abr=like-shaka catalog.chunk=200ms":                      {4.6, 4.7}, // a chunk and half a second more
	} {
		record, err := world.Run(t.Context(), mustParse(t, outage, strings.Fields(set)...).loaded.Points[0].World, 1, 0)
		testenv.Must(t, err)
		s := record.Sessions[0]
		last := s.Spans[len(s.Spans)-1]
		if latency := (s.Video.Live.Edge(last.At) - last.Position).Seconds(); latency < want[0] || latency > want[1] {
			t.Errorf("with %s the latency ends at %v s, not within %v", set, latency, want)
		}
	}
}

func TestOutsideRulesAndAgentsSeeTheLatency(t *testing.T) {
	set := []string{"catalog.bitrates=['1Mbps', '2Mbps']", "access.transport=fluid", "access.latency=0s", "clients.arrival=0s"}
	episode, err := mustEnvironment(t, mustParse(t, liveWorld, set...), EnvironmentOptions{}).Reset(1, 0)
	testenv.Must(t, err)
	for _, want := range []float64{6, 6.2, 6.2} { // the first segment takes 0.2 s
		testenv.Near(t, "the agent's latency", episode.Observation().Latency, want, 1e-6)
		_, _, err = episode.Step(0)
		testenv.Must(t, err)
	}
	testenv.Must(t, episode.Close())

	rule := python(t, "-c", `import json, sys
for m in map(json.loads, sys.stdin):
    if m['type'] != 'end': print(json.dumps({'level': int(m['latency_s'] > 6.1)}), flush=True)`)
	got := mustRun(t, mustParse(t, liveWorld, append(set, rule)...), RunOptions{AllowExec: true})
	testenv.Near(t, "the bitrate", meanOf(got, "bitrate_kbps"), (2*1000+104*2000)/106., 1e-6)
}

func TestMemoryDoesNotGrowWithTheEvent(t *testing.T) {
	for _, set := range []string{"clients.abr=like-hls.js catalog.chunk=500ms", "clients.abr=like-dash.js catalog.vbr=0.2 catalog.audio=96kbps"} {
		allocated := func(length time.Duration) float64 {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			e := mustParse(t, liveWorld, append(strings.Fields(set), "clients.count=200", "clients.stay=2m", fmt.Sprint("catalog.length=", length),
				fmt.Sprintf("clients.arrival={ uniform = ['0s', '%v'] }", length-3*time.Minute))...)
			_, err := world.Run(t.Context(), e.loaded.Points[0].World, 1, 0)
			testenv.Must(t, err)
			runtime.ReadMemStats(&after)
			return float64(after.TotalAlloc - before.TotalAlloc)
		}
		// A run allocates less if it finds the memory of an earlier one, which the collector may take at any time.
		short, long := allocated(10*time.Minute), min(allocated(24*time.Hour), allocated(24*time.Hour), allocated(24*time.Hour))
		if long > 1.1*short {
			t.Errorf("with %s, a day takes %.0f bytes, and ten minutes %.0f", set, long, short)
		}
	}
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

func TestLengthIsTheEventsWhateverAPlaylistLists(t *testing.T) {
	for end, set := range map[string][]string{"": nil, "#EXT-X-ENDLIST\n": {"catalog.live=true"}} {
		file := writeFile(t, "#EXTM3U\n#EXT-X-BITRATE:800\n#EXTINF:2,\na.ts\n"+end, t.TempDir(), "stream")
		e := mustParse(t, fmt.Sprintf("access.rate = '5Mbps'\ncatalog = { manifest = '%s', length = '50s' }", file), set...)
		if got := e.loaded.Points[0].World.Catalog.Built.Video(0).LengthAhead(); got.Seconds() != 50 {
			t.Errorf("the event lasts %v", got)
		}
	}
}

func TestWhatNeedsAWholeVideoRefusesALiveOne(t *testing.T) {
	for set, want := range map[string]string{
		"clients.requests=batch":                           "clients.requests",
		"clients.seek_every=10s":                           "cannot seek",
		"qoe.optimum=true":                                 "live stream",
		"catalog.retention=quadratic":                      "clients.watch",
		`edge={ cache = "1GB", placement = "popularity" }`: "edge.placement",
		"catalog.chunk=3s":                                 "longer than a segment",
		`edge={ cache = "1GB", prefetch = "smart" }`:       "edge.prefetch",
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

// A segment reaches such a proxy's client 2 s after its first chunk, which a target of 1 s cannot cover on any link.
func TestAProxyThatStoresChunksWaitsForTheEncoder(t *testing.T) {
	for _, set := range []string{
		"edge.proxy=sag", "edge.proxy=sag backhaul.rate=1Gbps", "parent.cache=none parent.proxy=sag",
		"parent.cache=1GB parent.proxy=sag parent.uplink.rate=1Gbps backhaul.rate=1Gbps",
	} {
		set := append(strings.Fields(set), "catalog.chunk=200ms", "clients.target_latency=1s", "clients.catch_up=0.5")
		got := runIdeal(t, liveWorld, set...).Points[0].Metrics
		if stalled := got["stall_s"].Mean; stalled == 0 || got["stall_encoder_s"].Mean != stalled {
			t.Errorf("%s: %v s of %v are the encoder's", set, got["stall_encoder_s"].Mean, stalled)
		}
	}
}
