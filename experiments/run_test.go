package experiments

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"dashemu/internal/testenv"
)

func TestMetricsOfAWorldThatCanBeWorkedByHand(t *testing.T) {
	// Five segments of 8 Mbit. The first viewer's take 2 + 4 s each through the
	// proxy, and so stall for 2 s after the first. The second's are hits of 2 s.
	p := runIdeal(t, `
catalog = { bitrates = ["2Mbps"], resolutions = ["640x360"], length = "20s" }
access.rate = "4Mbps"
backhaul.rate = "2Mbps"
edge = { cache = "1GB", proxy = "store-and-forward" }
[[clients.group]]
name = "first"
[[clients.group]]
arrival = "100s"`).Points[0]
	for name, want := range map[string]float64{
		"startup_s": (6 + 2) / 2, "stalls": 4 / 2, "stall_s": 8 / 2, "stall_ratio": 8.0 / 34 / 2, "stalled_share": 0.5,
		"bitrate_kbps": 2000, "height_px": 360, "switches": 0, "fetch_s": (6 + 2) / 2, "throughput_kbps": (8000.0/6 + 4000) / 2,
		"origin_bytes": 5e6 / 2, "busy_s": (30 + 10) / 2, "mos_stall": (3.5*math.Exp(-0.49*4) + 1.5 + 5) / 2, "qoe_linear": ((10-2*8.0)/5 + 2) / 2,
		"hit_ratio": 0.5, "byte_hit_ratio": 0.5, "late_hit_ratio": 0, "access_kbps": 4000, "backhaul_kbps": 2000, "backhaul_bytes": 5e6,
		"fairness": 1, "access_utilization": 20.0 / (34 + 22), "backhaul_utilization": 20.0 / 122, "unfinished": 0,
	} {
		e, ok := p.Metrics[name]
		if testenv.Near(t, name, e.Mean, want, 1e-9); !ok {
			t.Errorf("%s is absent", name)
		}
	}
	testenv.Near(t, "the named group's stall_s", p.Groups["first"].Metrics["stall_s"].Mean, 8, 0)
	testenv.Near(t, "the median stall_s", *p.Metrics["stall_s"].P50, 4, 0)
	testenv.Near(t, "its 95th percentile", *p.Metrics["stall_s"].P95, 8, 0)
}

func TestMetricsThatDoNotApplyAreAbsent(t *testing.T) {
	p := runTOML(t, "catalog.bitrates = ['1Mbps']\naccess.rate = '2Mbps'").Points[0]
	for _, name := range []string{"hit_ratio", "handovers", "backhaul_kbps"} {
		if _, ok := p.Metrics[name]; ok {
			t.Errorf("%s is present", name)
		}
	}
}

func TestWarmupLeavesOutTheColdCache(t *testing.T) {
	const world = "catalog = { bitrates = ['1Mbps'], length = '8s' }\naccess.rate = '8Mbps'\nedge.cache = '1GB'\nclients = { count = 4, arrival = { every = '10s' } }"
	testenv.Near(t, "cold", runIdeal(t, world).Points[0].Metrics["hit_ratio"].Mean, 0.75, 0)
	testenv.Near(t, "warm", runIdeal(t, world, "warmup=10s").Points[0].Metrics["hit_ratio"].Mean, 1, 0)
}

func TestAnyNumberOfWorkersGivesTheSameBytes(t *testing.T) {
	e := mustParse(t, small+"[sweep]\n'clients.abr' = ['bola', 'mpc']", `precision={ metrics = ["bitrate_kbps"], relative = 0.03 }`)
	one, eight := t.TempDir(), t.TempDir()
	if s := mustRun(t, e, RunOptions{Workers: 1, Out: one, Segments: true}); s.Points[0].Runs <= 10 {
		t.Errorf("the precision target added no runs")
	}
	mustRun(t, e, RunOptions{Workers: 8, Out: eight, Segments: true})
	for _, file := range []string{"summary.json", "runs.csv", "sessions.csv", "segments.csv", "details.json", "report.html", "provenance.json"} {
		if readFile(t, one, file) != readFile(t, eight, file) {
			t.Errorf("%s differs", file)
		}
	}
}

func TestThePolicyChangesNoArrivalAndNoFade(t *testing.T) {
	// A store-and-forward transfer that fits in one fade shows that fade's rate.
	type fade struct{ run, client, interval string }
	var arrivals [][]float64
	var hits []float64
	rates, compared := map[fade]float64{}, 0
	for i, policy := range []string{"lru", "static"} {
		dir := t.TempDir()
		s := mustRun(t, parseIdeal(t, small, "edge.policy="+policy, "edge.proxy=sag", "access.rate=50Mbps"), RunOptions{Out: dir, Segments: true})
		hits = append(hits, s.Points[0].Metrics["hit_ratio"].Mean)
		arrivals = append(arrivals, append(column(t, filepath.Join(dir, "sessions.csv"), "arrival_s"), column(t, filepath.Join(dir, "sessions.csv"), "video")...))
		for _, row := range testenv.ReadCSV(t, filepath.Join(dir, "segments.csv")) {
			from, to := row.Number("first_byte_s"), row.Number("arrived_s")
			key, rate := fade{row["run"], row["client"], fmt.Sprint(int(from))}, row.Number("bytes")/(to-from)
			if int(from) != int(to) {
				continue
			}
			if i == 0 {
				rates[key] = rate
			} else if before, ok := rates[key]; ok {
				testenv.Near(t, fmt.Sprint("rate at ", key), rate, before, before*1e-6)
				compared++
			}
		}
	}
	if !slices.Equal(arrivals[0], arrivals[1]) || hits[0] == hits[1] || compared < 50 {
		t.Errorf("arrivals and videos %v, hit ratios %v, %d fades compared", arrivals, hits, compared)
	}
}

func TestRunsAndClientsTakeTracesInTurn(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "odd [name]")
	for i := range 5 {
		writeFile(t, fmt.Sprintf(`[{"duration_ms": 1000, "bandwidth_kbps": %d000, "latency_ms": 0}]`, i+1), dir, "traces", fmt.Sprint(i, ".json"))
	}
	file := writeFile(t, "runs = 4\ncatalog.bitrates = ['1Mbps']\naccess.trace = 'traces/*.json'\nclients = { count = 2, abr = 'dynamic' }", dir, "e.toml")
	out := t.TempDir()
	mustRun(t, mustLoad(t, file), RunOptions{Out: out})
	for i, got := range column(t, filepath.Join(out, "sessions.csv"), "throughput_kbps") {
		testenv.Near(t, fmt.Sprint("session ", i), got, float64(i%5+1)*1000, 0.01)
	}
}

func TestAWorldThatCannotFinishFails(t *testing.T) {
	for _, set := range []string{
		`access.rate=[["0s", "5Mbps"], ["1s", "0bps"]]`,
		`backhaul.background=[{ kind = "udp", rate = "1Gbps" }]`,
		`access.rate=1bps`,
	} {
		s := runTOML(t, small, set, "runs=2")
		testenv.Near(t, set, meanOf(s, "failed_share"), 1, 0)
	}
}

func TestCancellingStopsARunAndLeavesOnlyItsJournal(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	out := filepath.Join(t.TempDir(), "out")
	_, err := mustParse(t, small, "runs=1000000").Run(ctx, RunOptions{Out: out, Progress: func(int, int) { cancel() }})
	if left, _ := filepath.Glob(filepath.Join(out, "*")); !errors.Is(err, context.Canceled) || len(left) != 1 || filepath.Base(left[0]) != "runs.journal" {
		t.Errorf("got %v, and left %v", err, left)
	}
}

func TestOverridesApplyInOrder(t *testing.T) {
	const file = `
catalog.bitrates = ["1Mbps", "2Mbps", "3Mbps"]
access.rate = "9Mbps"
clients.abr = "fixed"
variant = [{ name = "base" }, { name = "top", clients.abr.level = 2 }]
[sweep]
access.rate = ["4Mbps", "8Mbps"]
video = [{ name = "short", catalog.length = "8s" }, { name = "long", catalog.length = "16s" }]`
	s := runIdeal(t, file, "clients.abr.level=1", "access.rate=6Mbps")
	var got []string
	for _, p := range s.Points {
		got = append(got, fmt.Sprintf("%s %v %v %v", p.Variant, p.Params["video"], p.Metrics["backhaul_bytes"].Mean/1e6, math.Round(p.Metrics["access_kbps"].Mean)))
	}
	if want := []string{"base short 2 6000", "top short 3 6000", "base long 4 6000", "top long 6 6000"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestClientsWithRatesOfTheirOwnNeedNoOther(t *testing.T) {
	const video = "catalog.bitrates = ['1Mbps']\n" // segments of 4 Mbit
	for toml, startup := range map[string]float64{
		"clients.rate = '2Mbps'":                                    2,
		"clients.rate = '2Mbps'\naccess.latency = '1s'":             3,
		"clients.group = [{ rate = '2Mbps' }, { rate = '1Mbps' }]":  (2 + 4) / 2,
		"clients = { rate = '2Mbps', group = [{}, { count = 2 }] }": 2,
		"clients = { rate = '2Mbps', abr = 'planned' }":             2,
	} {
		testenv.Near(t, toml, runIdeal(t, video+toml).Points[0].Metrics["startup_s"].Mean, startup, 1e-9)
	}
}
