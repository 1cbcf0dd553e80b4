package experiments

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/run"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

func replaying(log string) string {
	return fmt.Sprintf("runs = 2\n[requests]\nlog = '%s'\n[edge]\ncache = '100%%'\n", log)
}

func writeLog(t *testing.T, text string) string { return writeFile(t, text, t.TempDir(), "log") }

const sixRequests = "0 a 300\n1 b 500\n3 a 300\n4 c 200\n7 b 500\n8 a 300\n"

func TestSmallLogsAreInspectedAndReplayed(t *testing.T) {
	for _, name := range []string{"requests_bare.tr", "requests_named.csv"} {
		file := filepath.Join("..", "edge", "requestlog", "testdata", name)
		i, err := Inspect(file, Options{})
		testenv.Must(t, err)
		if i.Requests != 6 || i.Objects != 3 || i.Bytes != 2100 || i.DistinctBytes != 1000 {
			t.Errorf("%s: got %+v", name, i)
		}
		s := runTOML(t, replaying(file))
		testenv.Near(t, "hit_ratio", meanOf(s, "hit_ratio"), 3.0/6, 1e-12)
		testenv.Near(t, "byte_hit_ratio", meanOf(s, "byte_hit_ratio"), 1100.0/2100, 1e-12)
	}
}

func TestBareColumnsInZstdAreInspectedAsALog(t *testing.T) {
	packer, err := zstd.NewWriter(nil)
	testenv.Must(t, err)
	i, err := Inspect(writeLog(t, string(packer.EncodeAll([]byte(sixRequests), nil))), Options{})
	if err != nil || i.Requests != 6 {
		t.Errorf("got %+v and %v", i, err)
	}
}

func TestAReplayFollowsItsKeys(t *testing.T) {
	experiment := replaying(writeLog(t, sixRequests))
	const slow = "backhaul.rate=800bps " // a fetches until 5 s, c until 9 s and b until 10 s
	for set, want := range map[string]map[string]float64{
		"":                                 {"cold_miss_ratio": 0.5, "cache_fill": 1, "backhaul_bytes": 1000},
		"edge.cache=80%":                   {"hit_ratio": 1.0 / 6, "cache_full_s": 4},
		"edge.cache=2objects":              {"hit_ratio": 1.0 / 6, "min_miss_ratio": 0.5},
		"edge.ttl=6s":                      {"hit_ratio": 1.0 / 6},
		"warmup=4s":                        {"hit_ratio": 2.0 / 3, "cold_miss_ratio": 1.0 / 3},
		"duration=4s":                      {"hit_ratio": 1.0 / 3},
		"edge.cache=800B parent.cache=1kB": {"parent_hit_ratio": 2.0 / 5, "offload": 1100.0 / 2100, "uplink_bytes": 1000},
		slow:                               {"late_hit_ratio": 2.0 / 6, "hit_ratio": 0.5, "backhaul_utilization": 1},
		slow + "edge.cache=none parent.cache=1kB": {"parent_hit_ratio": 0.5, "backhaul_bytes": 2100},
	} {
		s := runIdeal(t, experiment, strings.Fields(set)...)
		for metric, value := range want {
			testenv.Near(t, set+": "+metric, meanOf(s, metric), value, 1e-6)
		}
	}
}

func TestASaturatedReplayIsWarnedOf(t *testing.T) {
	experiment := replaying(writeLog(t, sixRequests))
	for rate, want := range map[string]bool{"800bps": true, "8kbps": false} {
		warnings := runTOML(t, experiment, "backhaul.rate="+rate).Warnings
		if strings.Contains(fmt.Sprint(warnings), "saturates") != want {
			t.Errorf("%s: got %q", rate, warnings)
		}
	}
}

func TestWhatALogCannotDoIsRefused(t *testing.T) {
	sized, ids := replaying(writeLog(t, sixRequests)), replaying(writeLog(t, "a\nb\na\n"))
	for _, c := range [][3]string{
		{sized, "edge.policy=rbcrh", "rbcrh needs to know the viewers"},
		{sized, "edge.policy=lookahead", "lookahead needs to know the viewers"},
		{sized, "edge.prefetch=smart", "edge.prefetch: it needs videos"},
		{sized, "clients.count=3", "in place of players"},
		{sized, "warmup=9s", "leaves nothing of a log of 8s"},
		{sized, "requests.log=nowhere.csv", "no such file"},
		{sized + "[[check]]\nmetric = 'stall_s'\nmax = 1", "seed=1", "needs players in place of [requests]"},
		{ids, "edge.cache=1GB", "the log has no sizes"},
		{ids, "edge.ttl=1m", "the log has no times"},
		{ids, "backhaul.rate=1Gbps", "needs a log with times and sizes"},
	} {
		if _, err := Parse("e", c[0], Options{Set: c[1:2]}); !strings.Contains(fmt.Sprint(err), c[2]) {
			t.Errorf("%s: got %v, want %q", c[1], err, c[2])
		}
	}
	_, err := mustParse(t, sized, "backhaul.rate=1bps").Run(t.Context(), RunOptions{})
	if !strings.Contains(fmt.Sprint(err), "the links cannot carry its misses") {
		t.Errorf("got %v", err)
	}
}

// randomLog returns requests a second apart for 60 objects, and a cache that has logged them.
func randomLog(seed int, size func(object int) int, capacity cache.Capacity) (string, *cache.Cache) {
	catalog := origin.NewObjects(func(s origin.Segment) origin.Size { return origin.Size(8 * size(s.Index)) })
	c := cache.New(cache.Table()[0].Defaults, cache.Env{Capacity: capacity, Catalog: catalog})
	var text strings.Builder
	random := engine.NewStream(13, seed)
	for i := range 600 {
		object := random.IntN(1 + random.IntN(60))
		fmt.Fprintln(&text, i, object, size(object))
		c.Request(0, origin.Segment{Index: object})
	}
	return text.String(), c
}

// Cache.MostHits, which a brute-force search tests, finds the same bounds from a whole log in memory.
func TestTheStreamedBoundIsTheStoredOne(t *testing.T) {
	for seed := range 12 {
		size, slack := func(int) int { return 100 }, 0.0
		if seed%2 == 1 {
			size, slack = func(object int) int { return 1 + object*37%200 }, 1
		}
		bytes := 150 * (1 + seed)
		text, c := randomLog(seed, size, cache.Capacity{Amount: int64(8 * bytes)})
		s := runTOML(t, replaying(writeLog(t, text)), fmt.Sprint("edge.cache=", bytes, "B"))
		want := c.MostHits(func(int) bool { return true })
		testenv.Near(t, "most hits", 600*(1-meanOf(s, "min_miss_ratio")), float64(want), slack+1e-9)
	}
}

func TestNoPolicyBeatsTheBoundAndFastLinksChangeNothing(t *testing.T) {
	text, _ := randomLog(1, func(object int) int { return 1 + object*37%200 }, cache.Capacity{})
	experiment := "warmup = '100s'\n" + replaying(writeLog(t, text)) + `ttl = "90s"
[parent]
cache = "50%"
[sweep]
"edge.policy" = ["lru", "fifo", "lfu", "s3-fifo", "sieve", "arc", "gdsf", "w-tinylfu"]`
	atOnce := runTOML(t, experiment, "edge.cache=20%")
	overLinks := runTOML(t, experiment, "edge.cache=20%", "edge.ttl=89.5s", "backhaul.rate=1Gbps", "parent.uplink.rate=1Gbps")
	for i, p := range atOnce.Points {
		if p.Metrics["miss_ratio"].Mean < p.Metrics["min_miss_ratio"].Mean {
			t.Errorf("%v beat the bound", p.Params)
		}
		for _, metric := range []string{"miss_ratio", "byte_hit_ratio", "cold_miss_ratio", "parent_hit_ratio", "offload"} {
			got := overLinks.Points[i].Metrics[metric].Mean
			testenv.Near(t, fmt.Sprint(p.Params, metric), got, p.Metrics[metric].Mean, 1e-12)
		}
	}
}

func TestTheReportDrawsAMissRatioCurveForEachPolicy(t *testing.T) {
	experiment := replaying(writeLog(t, sixRequests)) + "[sweep]\n'edge.policy' = ['lru', 'sieve']\n"
	for sweep, curves := range map[string]int{"": 2, "'edge.cache' = ['100B', '50%', '1kB']": 6} {
		dir := filepath.Join(t.TempDir(), "out")
		mustRun(t, mustParse(t, experiment+sweep), RunOptions{Out: dir})
		var details output.Details
		testenv.Must(t, run.ReadJSON(filepath.Join(dir, run.DetailsFile), &details))
		last := details.Curves[len(details.Curves)-1].Curve
		if end := last[len(last)-1]; len(details.Curves) != curves || end.Bytes != 1000 || end.MissRatio != 0.5 {
			t.Errorf("got %+v", details.Curves)
		}
		if page := readFile(t, dir, run.ReportFile); !strings.Contains(page, "bound on the optimum") {
			t.Error("the report has no curve")
		}
		mustLoad(t, filepath.Join(dir, run.ExperimentFile))
	}
}

func TestSavedRequestsReplayToTheSameHits(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	world := "runs = 1\n" + strings.Replace(small, "[backhaul]\nrate = \"9Mbps\"\n", "", 1)
	players := mustRun(t, parseIdeal(t, world, "clients.count=9", "edge.save_requests=true"), RunOptions{Out: dir})
	replayed := runIdeal(t, replaying(filepath.Join(dir, "requests", "point-0-edge-0.csv")), "edge.cache=20MB")
	for _, metric := range []string{"hit_ratio", "byte_hit_ratio", "cold_miss_ratio", "cache_fill"} {
		if got, want := meanOf(replayed, metric), meanOf(players, metric); got != want || want == 0 {
			t.Errorf("%s: got %v, want %v", metric, got, want)
		}
	}
	mustRun(t, parseIdeal(t, world), RunOptions{Out: dir})
	if left, _ := filepath.Glob(filepath.Join(dir, "*")); slices.Contains(left, filepath.Join(dir, "requests")) {
		t.Error("a new result left the old requests")
	}
}
