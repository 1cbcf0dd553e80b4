package experiments

import (
	"fmt"
	"testing"

	"dashemu/internal/testenv"
)

func expectMetrics(t *testing.T, toml string, want map[string]float64, set ...string) {
	t.Helper()
	metrics := runTOML(t, toml, set...).Points[0].Metrics
	for name, value := range want {
		got, ok := metrics[name]
		if !ok {
			t.Errorf("%v has no %s", set, name)
		}
		testenv.Near(t, fmt.Sprint(set, " ", name), got.Mean, value, 0.005) // an error takes 0.4 ms to arrive
	}
}

func TestFaultsOnTimelinesWorkedOutOnPaper(t *testing.T) {
	for _, at := range []string{"edge", "origin"} {
		fault := func(keys string) string { return fmt.Sprintf("fault=[{ at = %q, %s }]", at, keys) }
		// Tries at 0, 1 and 3 s fail, and the one at 7 s takes a second.
		expectMetrics(t, plainViewing, map[string]float64{"errors": 3, "startup_s": 8, "failed_share": 0}, fault(`status = 503, stop = "5s"`))
		// Two segments come. Seven tries then fail, the last 1 + 2 + 4 + 8 + 8 + 8 s after the first, at 33 s.
		expectMetrics(t, plainViewing, map[string]float64{"errors": 7, "played_s": 8, "stall_s": 33 - 9, "failed_share": 1},
			fault(`status = 404, start = "1.5s"`))
		// A short hang only delays the answer.
		expectMetrics(t, plainViewing, map[string]float64{"errors": 0, "startup_s": 6}, fault(`hang = true, stop = "5s"`))
		// The first try times out at 10 s, and the second, at 11 s, is answered at 15 s.
		expectMetrics(t, plainViewing, map[string]float64{"errors": 1, "startup_s": 16}, fault(`hang = true, stop = "15s"`))
		expectMetrics(t, plainViewing, map[string]float64{"errors": 0}, fault("status = 500, level = 1"),
			`catalog.bitrates=["1Mbps", "2Mbps"]`, "clients.abr=fixed")
	}
}

func TestAFaultStrikesItsShare(t *testing.T) {
	// Each of 45 segments takes 1/(1 − 0.2) tries on average. The standard error is 0.19.
	s := runTOML(t, plainViewing, "clients.count=200", "fault=[{ status = 503, share = 0.2 }]")
	testenv.Near(t, "errors", s.Points[0].Metrics["errors"].Mean, 45*0.25, 0.8)
}

func TestCachesStoreNoErrorAndHideTheOrigins(t *testing.T) {
	for _, cache := range []string{"edge.cache=1GB", "parent.cache=1GB"} {
		// The first viewer meets an error, tries again and fills the cache. The second comes while the origin is down.
		expectMetrics(t, plainViewing, map[string]float64{"errors": 0.5, "played_s": 180, "failed_share": 0},
			cache, "edge.start=cold", "clients.count=2", `clients.arrival={ every = "10m" }`,
			`fault=[{ at = "origin", status = 503, stop = "500ms" }, { at = "origin", status = 503, start = "5m" }]`)
	}
}

func TestDownloadsFollowTheirTable(t *testing.T) {
	// At 4 Mbit/s, these take 2 s from 0 s, 1 s from 2 s, and 3 s from 10 s.
	file := writeFile(t, "time_s,bytes\n0,1000000\n10,1500000\n1,500000\n", t.TempDir(), "log.csv")
	const world = `access = { rate = "4Mbps", latency = "0s", transport = "fluid" }`
	expectMetrics(t, world, map[string]float64{"fetch_s": 2, "busy_s": 6, "throughput_kbps": 4000, "access_utilization": 6.0 / 13}, "clients.downloads="+file)
	if _, has := runTOML(t, world, "clients.downloads="+file).Points[0].Metrics["mos"]; has {
		t.Error("a client that plays nothing has a score")
	}
}

func TestOverridingTheIntervalOfDownloadsKeepsTheirSize(t *testing.T) {
	s := runIdeal(t, `runs = 1
duration = "10s"
access.rate = "8Mbps"
clients.downloads = { size = "100kB", every = "2s" }`, "clients.downloads.every=1s")
	testenv.Near(t, "fetch_s", s.Points[0].Metrics["fetch_s"].Mean, 0.1, 1e-6)
}

func TestOtherAppsShareTheLinkAndAreNoViewers(t *testing.T) {
	// The video needs 4 Mbit/s, so it always wants the link, and a download of 160 kbit gets half of it.
	s := runTOML(t, plainViewing+`
clients.arrival = "0s"
clients.group = [{ name = "video" }, { name = "web", downloads = { size = "20kB", every = "1s" }, arrival = "1s" }]`,
		"access.shared=true", `catalog.bitrates=["4Mbps"]`)
	p := s.Points[0]
	testenv.Near(t, "fetch_s", p.Groups["web"].Metrics["fetch_s"].Mean, 0.08, 0.002)
	if p.Metrics["played_s"].Mean != 180 || p.Metrics["never_started_share"].Mean != 0 || p.Metrics["unfinished"].Mean != 0 {
		t.Errorf("got %+v", p.Metrics)
	}
}

func TestOtherAppsDoNotDiluteTheViewersFigures(t *testing.T) {
	const world = plainViewing + `
clients.group = [{ name = "video" }, { name = "web", count = 9, downloads = { size = "20kB", every = "1s" } }]`
	if failed := runTOML(t, world, "fault=[{ status = 503 }]").Points[0].Metrics["failed_share"].Mean; failed != 1 {
		t.Errorf("the only viewer fails, but failed_share is %v", failed)
	}
	p := runTOML(t, world).Points[0]
	if all, video := p.Metrics["fetch_s"], p.Groups["video"].Metrics["fetch_s"]; all.Mean != video.Mean || *all.P50 != *video.P50 {
		t.Errorf("fetch_s is %+v, and the viewer's %+v", all, video)
	}
}
