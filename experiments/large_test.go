package experiments

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"dashemu/client/abr"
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
			e, err := Parse("test.toml", world, Options{Set: set, Algorithms: Algorithms{ABR: []abr.Entry{{Name: "slow", Defaults: slowRule{}}}}})
			testenv.Must(t, err)
			var shares []float64 // at even intervals
			mustRun(t, e, RunOptions{Underway: func(done float64, total int) { shares = append(shares, done/float64(total)) }})
			if len(shares) < 50 || !slices.IsSorted(shares) {
				t.Fatalf("with %q the shares are %v", set, shares)
			}
			for i, share := range shares { // players fetch ahead of what they play, and a history takes no time here
				testenv.Near(t, fmt.Sprint("the share of the work, with ", set), share, float64(i+1)/float64(len(shares)), 0.25)
			}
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
