package experiments

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

func TestAWarmStartHitsAsOftenAsALongWarmUp(t *testing.T) {
	t.Parallel()
	const audience = `
catalog = { bitrates = ["400kbps", "1Mbps", "2.5Mbps"], length = "40s", videos = 40, vbr = 0.2 }
access = { rate = "5Mbps", fading = "rayleigh" }
edge.cache = "10%"
clients = { abr = "throughput", arrival.poisson = "10s" }`
	for _, keys := range []string{
		"", "edge.cache=0.5%", "edge.cache=100%", "edge.policy=s3-fifo backhaul.rate=20Mbps",
		"edge.cache=50% edge.ttl=3m catalog.audio=64kbps catalog.init=1kB",
		"edge.prefetch=same-level catalog.retention=linear", "parent.cache=30%",
		"catalog.length=3m catalog.videos=8 clients.watch=30s clients.seek_every.exponential=15s",
		"catalog.videos=8 edge.cache=100% catalog.release_every=20m catalog.releases=100",
		"access.rate=600kbps clients.patience.stall=1s",
	} {
		set := strings.Fields(keys)
		long := runTOML(t, audience, append(set, "edge.start=cold", "runs=1", "clients.count=4500", "warmup=5h")...)
		warm := runTOML(t, audience, append(set, "runs=50", "clients.count=40")...)
		for _, metric := range []string{"hit_ratio", "offload"} {
			testenv.Near(t, keys+": "+metric, meanOf(warm, metric), meanOf(long, metric), 0.03)
		}
	}
}

func TestWarmingShowsInNoCountAndMovesNoDraw(t *testing.T) {
	var sessions [2]string
	for i, start := range []string{"cold", "warm"} {
		dir := t.TempDir()
		mustRun(t, mustParse(t, small, "edge.start="+start), RunOptions{Out: dir})
		file := filepath.Join(dir, "sessions.csv")
		sessions[i] = fmt.Sprint(column(t, file, "arrival_s"), column(t, file, "video"))
	}
	if sessions[0] != sessions[1] {
		t.Errorf("arrivals and videos differ:\n%s\n%s", sessions[0], sessions[1])
	}
	s := runTOML(t, "catalog.bitrates = ['1Mbps']\naccess.rate = '8Mbps'\nedge.cache = '1GB'\nparent.cache = '1GB'")
	for metric, want := range map[string]float64{"hit_ratio": 1, "total_origin_bytes": 0, "uplink_bytes": 0} {
		testenv.Near(t, metric, meanOf(s, metric), want, 0)
	}
}

const hundredViewers = `
catalog = { bitrates = ["400kbps", "1.6Mbps", "6Mbps"], videos = 100 }
access.rate = "10Mbps"
backhaul.rate = "1Gbps"
clients.count = 100
edge.cache = "1MB"
runs = 2`

func TestViewersShareFetchesOnlyIfTheyAreMadeToArriveTogether(t *testing.T) {
	spread, together := runTOML(t, hundredViewers), runTOML(t, hundredViewers, "clients.arrival=0s")
	if meanOf(spread, "offload") > 0.03 || meanOf(together, "offload") < 0.3 {
		t.Errorf("offload is %v, and %v in lockstep", meanOf(spread, "offload"), meanOf(together, "offload"))
	}
}

func TestAWarmUpMustLeaveASession(t *testing.T) {
	for _, set := range []string{"warmup=108s", "warmup=1h clients.arrival.poisson=1s"} {
		_, err := Parse("test.toml", hundredViewers, Options{Set: strings.Fields(set)})
		refused(t, err, "leaves no session to measure")
	}
	mustParse(t, hundredViewers, "warmup=50s", "clients.arrival.poisson=1s")
}

func TestAnAbandonedRequestCountsOnlyWhatArrived(t *testing.T) {
	s := runTOML(t, `
catalog.bitrates = ["300kbps", "1Mbps", "3Mbps", "6Mbps"]
access = { rate = "4Mbps", fading = "rayleigh", coherence = "10s" }
backhaul.rate = "100Mbps"
edge = { cache = "10GB", start = "cold" }`, "clients.abr=dynamic")
	if meanOf(s, "abandoned") == 0 {
		t.Fatal("nothing was abandoned")
	}
	testenv.Near(t, "byte_hit_ratio", meanOf(s, "byte_hit_ratio"), meanOf(s, "offload"), 1e-12)
}

func TestMOSLeadsAndSaysWhichResolutionsItTook(t *testing.T) {
	const plain = "catalog.bitrates = ['300kbps', '2Mbps', '3Mbps']\naccess.rate = '8Mbps'"
	assumed, written := runTOML(t, plain), runTOML(t, plain, "catalog.resolutions=[426x240, 720p, 720p]")
	want := []string{"Without catalog.resolutions, mos takes 240p at 300kbps and 720p at 2Mbps to 3Mbps."}
	if assumed.Show[0] != "mos" || !slices.Equal(assumed.Notes, want) || written.Notes != nil {
		t.Errorf("it shows %v, with the notes %q and %q", assumed.Show, assumed.Notes, written.Notes)
	}
	testenv.Near(t, "mos", meanOf(assumed, "mos"), meanOf(written, "mos"), 0)
}

func TestEachManifestStreamsTheTracksThatItHas(t *testing.T) {
	const mpd = `<MPD mediaPresentationDuration="PT8S"><Period><AdaptationSet mimeType="video/mp4">
<SegmentTemplate duration="4" media="v$Number$"/><Representation id="v" bandwidth="1000000"/></AdaptationSet>%s</Period></MPD>`
	const audio = `<AdaptationSet mimeType="audio/mp4">
<SegmentTemplate duration="4" media="a$Number$"/><Representation id="a" bandwidth="100000"/></AdaptationSet>`
	dir := t.TempDir()
	writeFile(t, fmt.Sprintf(mpd, ""), dir, "a.mpd")
	writeFile(t, fmt.Sprintf(mpd, audio), dir, "b.mpd")
	for set, want := range map[string]float64{
		"clients.video=0": 1e6, "clients.video=1": 1.1e6, "clients.video=2": 1e6, "clients.video=3": 1.1e6,
		"clients.video=1 catalog.audio=none": 1e6,
	} {
		s := runTOML(t, "catalog.videos = 4\naccess.rate = '8Mbps'",
			append(strings.Fields(set), "catalog.manifest="+filepath.Join(dir, "*.mpd"))...)
		testenv.Near(t, set, meanOf(s, "backhaul_bytes"), want, 0)
	}
}

func TestQuickstartWarnsOfNothing(t *testing.T) {
	t.Parallel()
	if s := mustRun(t, mustLoad(t, "quickstart", "runs=5"), RunOptions{}); len(s.Warnings) > 0 {
		t.Errorf("got %q", s.Warnings)
	}
	for _, set := range []string{"5gophers", "ghent_4g", "mahimahi", "norway_hsdpa", "pensieve", "ucc_gnettrack"} {
		e := mustLoad(t, "quickstart", "runs=5", "sweep.clients.abr=[throughput]", "access.trace="+testenv.Reference(t, "traces", set))
		if s := mustRun(t, e, RunOptions{}); len(s.Warnings) > 0 || !s.Checks[0].Passed {
			t.Errorf("on %s, got %q and %+v", set, s.Warnings, s.Checks)
		}
	}
}
