package experiments

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"dashemu/client"
	"dashemu/experiments/internal/world"
	"dashemu/internal/testenv"
)

func firstSession(t *testing.T, toml string, set ...string) *world.Session {
	t.Helper()
	record, err := world.RunInDetail(t.Context(), parseIdeal(t, toml, set...).loaded.Points[0].World, 1, 0)
	testenv.Must(t, err)
	return &record.Sessions[0]
}

const oneSteadyClient = `
runs = 1
catalog = { bitrates = ["1Mbps", "3Mbps"], segment = "4s", length = "20s" }
access.rate = "4Mbps"
`

func TestAudioSharesTheLinkAndTheCache(t *testing.T) {
	// One audio segment follows another, so the first 4 Mbit of video have half of the 4 Mbit/s.
	set := []string{"catalog.audio=250kbps", "clients.abr=fixed"}
	if got := firstSession(t, oneSteadyClient, set...).Startup(); got != 2*time.Second {
		t.Errorf("started after %v", got)
	}
	set = append(set, "clients.count=2", `clients.arrival={ every = "1m" }`, "edge.cache=1GB", "backhaul.rate=1Gbps")
	means := runIdeal(t, oneSteadyClient, set...).Points[0].Metrics
	testenv.Near(t, "hit_ratio", means["hit_ratio"].Mean, 0.5, 0)
	testenv.Near(t, "backhaul_bytes", means["backhaul_bytes"].Mean, 20*1.25e6/8, 0)
}

func TestAClientIsHandedOverWhileRequestsOverlap(t *testing.T) {
	// The link is too slow for the video, so some request is always open.
	s := firstSession(t, `
duration = "2m"
catalog = { bitrates = ["60Mbps"], segment = "1s", length = "10m", audio = "1Mbps" }
radio = { cells = 7, spacing = "300m", blocks = 6, slot = "100ms" }
clients = { abr = "fixed", speed = "30m/s", mobility = "random-waypoint" }`)
	if s.Busy != 2*time.Minute || s.Handovers < 3 {
		t.Errorf("%d handovers in 3.6 km, with a request open for %v", s.Handovers, s.Busy)
	}
}

func TestTheEdgeDropsTheFetchBehindAnAbandonedRequest(t *testing.T) {
	s := firstSession(t, oneSteadyClient, `clients.abr={ name = "bba", reservoir = "0s", cushion = "1s" }`,
		"clients.abandon=true", "edge.cache=1GB", "backhaul.rate=1Mbps")
	// Each of the four later segments is given up after 0.5 s at 1 Mbit/s.
	if s.Abandoned != 4 {
		t.Fatalf("%d downloads were abandoned", s.Abandoned)
	}
	testenv.Near(t, "bits from the origin", float64(s.Origin), 5*4e6+4*0.5e6, 64)
}

func TestOneLongSegmentLeavesEarlierChoicesAlone(t *testing.T) {
	movie := func(last ...int) string {
		durations := slices.Concat(slices.Repeat([]int{2}, 60), last)
		var timeline strings.Builder
		for _, d := range durations {
			fmt.Fprintf(&timeline, `<S d="%d"/>`, d)
		}
		return writeFile(t, `<MPD type="static" mediaPresentationDuration="PT132S"><Period><AdaptationSet mimeType="video/mp4">
<SegmentTemplate media="$Number$" timescale="1"><SegmentTimeline>`+timeline.String()+`</SegmentTimeline></SegmentTemplate>
<Representation id="a" bandwidth="500000"/><Representation id="b" bandwidth="1500000"/><Representation id="c" bandwidth="4000000"/>
</AdaptationSet></Period></MPD>`, t.TempDir(), "movie.mpd")
	}
	const link = `access = { rate = "3Mbps", latency = "30ms", fading = "rayleigh", coherence = "2s" }`
	even, odd := movie(2, 2, 2, 2, 2, 2), movie(12)
	for _, rule := range []string{"throughput", "bola", "dynamic", "bola-e", "dynamic-dash", "bba", "csbaa"} {
		a := firstSession(t, link, "catalog.manifest="+even, "clients.abr="+rule)
		b := firstSession(t, link, "catalog.manifest="+odd, "clients.abr="+rule)
		// BOLA aims lower from 25 segments before the end.
		if !slices.Equal(a.Downloads[:35], b.Downloads[:35]) {
			t.Errorf("%s chooses otherwise before a long last segment", rule)
		}
	}
}

func TestTheUsualBufferMustHoldASegmentUnlessTheRuleHasItsOwn(t *testing.T) {
	set := []string{"catalog.segment=30s", "catalog.length=2m"}
	testenv.Near(t, "played_s", meanOf(runTOML(t, oneSteadyClient, set...), "played_s"), 120, 1e-6)
	_, err := Parse("e", oneSteadyClient, Options{Set: append(set, "clients.abr=dynamic")})
	if !errors.As(err, new(*InputError)) || !strings.Contains(err.Error(), "25s cannot hold a segment of 30s") {
		t.Errorf("got %v", err)
	}
}

func TestAnOutsideRuleAbandonsReplacesAndPauses(t *testing.T) {
	const program = `
import json, sys
for line in sys.stdin:
    m = json.loads(line)
    if m["type"] == "progress":
        print(json.dumps({"abandon": m["segment"] == 1 and m["received_bytes"] >= 250000}), flush=True)
    elif m["type"] == "choose":
        answer = {"level": int(m["segment"] == 1 and not m["abandoned"])}
        if m["segment"] == 3 and {"segment": 2, "level": 0} in m["buffered"]:
            answer = {"level": 1, "replace": 2}
        if m["segment"] == 4:
            answer["pause_s"] = 2
        print(json.dumps(answer), flush=True)
`
	e := parseIdeal(t, oneSteadyClient, python(t, writeFile(t, program, t.TempDir(), "rule.py")),
		"clients.abr.progress=true", "clients.abandon=true", "clients.replace=rule")
	dir := t.TempDir()
	mustRun(t, e, RunOptions{AllowExec: true, Out: dir, Segments: true})
	var got []string
	for _, row := range testenv.ReadCSV(t, dir+"/segments.csv") {
		got = append(got, strings.Join([]string{row["segment"], row["level"], row["requested_s"], row["bytes"], row["result"]}, " "))
	}
	want := []string{
		"0 0 0 500000 kept", "1 1 1 250000 " + client.Abandoned.String(), "1 0 1.5 500000 kept", "2 0 2.5 500000 replaced",
		"2 1 3.5 1500000 kept", "3 0 6.5 500000 kept", "4 0 9.5 500000 kept",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%q, want\n%q", got, want)
	}
}
