package experiments

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"dashemu/client/abr"
	"dashemu/edge/cache"
	"dashemu/internal/testenv"
)

// A large world has another event queue, and looks ahead. Clients that arrive
// after the end make a world large, and should change nothing else.
func TestALargeWorldPlaysAsASmallOneDoes(t *testing.T) {
	const world = `
runs = 1
duration = "50s"
catalog = { bitrates = ["400kbps", "1Mbps", "2.5Mbps"], length = "1m", vbr = 0.2, videos = 300 }
backhaul = { rate = "60Mbps", shared = true }
edge = { cache = "100MB", start = "cold" }
[[clients.group]]
count = 400
arrival = { uniform = ["0s", "5s"] }
stay = { uniform = ["20s", "2m"] }
[[clients.group]]
count = %d
arrival = "1m"
`
	const link, cells = `access.rate=4Mbps`, `radio={ cells = 60, layout = "grid", slot = "1s" }`
	for name, set := range map[string][]string{
		"links":           {link},
		"latency and LFU": {link, "access.latency=20ms", "backhaul.latency=30ms", "access.fading=rayleigh", "edge.policy=lfu"},
		"prefetching":     {link, "edge.prefetch=same-level", "edge.proxy=store-and-forward"},
		"no cache":        {link, "edge.cache=none"},
		"a shared link":   {"access.rate=300Mbps", "access.shared=true"},
		"cells":           {cells, "backhaul.rate=1Gbps"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			small, large := runTOML(t, fmt.Sprintf(world, 1), set...), runTOML(t, fmt.Sprintf(world, 1000), set...)
			if want, got := written(t, small, CSV), written(t, large, CSV); got != want {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
		})
	}
}

// slowRule makes a synctest's clock count the work of playing.
type slowRule struct{}

func (r slowRule) New(abr.Session) abr.Rule { return r }

func (slowRule) Choose(*abr.State) int {
	time.Sleep(time.Millisecond)
	return 0
}

func TestOneLargeRunTellsHowFarItHasGot(t *testing.T) {
	const world = `
runs = 1
catalog = { bitrates = ["1Mbps"], length = "2m", videos = 50 }
access.rate = "5Mbps"
backhaul.rate = "2Gbps"
clients = { count = 600, abr = "slow" }`
	for _, set := range [][]string{
		nil, {"edge.cache=100MB"}, {"edge.cache=100MB", "edge.policy=lookahead"}, {"duration=1m"}, {"clients.watch=1m", "duration=1h"},
	} {
		synctest.Test(t, func(t *testing.T) {
			// Players fetch ahead of what they play, and a history takes no time here.
			expectEvenProgress(t, world, Options{Set: set, Algorithms: Algorithms{ABR: []abr.Entry{{Name: "slow", Defaults: slowRule{}}}}}, 0.25)
		})
	}
}

// expectEvenProgress holds the share of the work that a run reports to the share of its time that has passed.
func expectEvenProgress(t *testing.T, world string, options Options, tolerance float64) {
	e, err := Parse("test.toml", world, options)
	testenv.Must(t, err)
	var shares []float64 // at even intervals
	mustRun(t, e, RunOptions{Underway: func(done float64, total int) { shares = append(shares, done/float64(total)) }})
	if len(shares) < 50 || !slices.IsSorted(shares) {
		t.Fatalf("with %q the shares are %v", options.Set, shares)
	}
	for i, share := range shares {
		testenv.Near(t, fmt.Sprint("the share of the work, with ", options.Set), share, float64(i+1)/float64(len(shares)), tolerance)
	}
}

// slowPolicy makes a synctest's clock count the requests of a replay, by taking time to refuse each.
type slowPolicy struct{ cache.Policy }

func (p slowPolicy) New(cache.Env) cache.Policy { return p }

func (slowPolicy) Admit(cache.Item, int64) bool {
	time.Sleep(100 * time.Microsecond)
	return false
}

func TestAReplayTellsHowFarItHasGot(t *testing.T) {
	var log strings.Builder
	log.WriteString("time,object,size\n")
	for i := range 240_000 {
		fmt.Fprintf(&log, "%d,%d,1000\n", i, i%5000)
	}
	world := fmt.Sprintf("runs = 1\nrequests.log = %q\nedge = { cache = '1MB', policy = 'slow' }", writeFile(t, log.String(), t.TempDir(), "log.csv"))
	for _, set := range [][]string{nil, {"duration=120000s"}, {"backhaul.rate=1Gbps"}} {
		synctest.Test(t, func(t *testing.T) {
			expectEvenProgress(t, world, Options{Set: set, Algorithms: Algorithms{Policies: []cache.Entry{{Name: "slow", Defaults: slowPolicy{}}}}}, 0.1)
		})
	}
}

func TestPilotsInADistrictWarmEveryEdge(t *testing.T) {
	t.Parallel()
	const world = `
runs = 1
catalog = { bitrates = ["300kbps", "1Mbps", "3Mbps"], length = "16s", videos = 8 }
radio = { cells = 250, blocks = 100, slot = "1s" }
backhaul.rate = "1000Gbps"
edge.cache = "40MB"
clients.count = 4200`
	hits := func(inADistrict bool, set ...string) float64 {
		e := mustParse(t, world, set...)
		if w := e.loaded.Points[0].World; (w.District() != w) != inADistrict {
			t.Fatalf("with %q the district has %d sites", set, w.District().Radio.Sites)
		}
		return mustRun(t, e, RunOptions{}).Points[0].Metrics["hit_ratio"].Mean
	}
	whole := hits(false, "backhaul.shared=true")
	testenv.Near(t, "the hit ratio", hits(true), whole, 0.02)
	if cold := hits(true, "edge.start=cold"); cold > whole-0.08 {
		t.Errorf("warming hardly matters here: it takes the hit ratio from %v to %v", cold, whole)
	}
}
