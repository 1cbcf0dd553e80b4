package experiments

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"dashemu/engine"
	"dashemu/internal/testenv"
)

const planned = `
runs = 1
edge = { policy = "static", placement = "epoch" }
clients = { abr = "planned", requests = "batch" }
`

var referenceSlices = []struct {
	set, plan string
}{
	{"access.rate=8.3Mbps backhaul.rate=3.6Mbps edge.cache=150MB", "2560x1440 149.82 [[1 26 64]]"},
	{"access.rate=15.8Mbps backhaul.rate=8Mbps edge.cache=200MB", "3840x2160 129.61 [[1 12 64]]"},
	{"access.rate=15.8Mbps backhaul.rate=8Mbps edge.cache=50MB", "2560x1440 14.67 [[1 2 64]]"},
	{"access.rate=8.3Mbps backhaul.rate=2Mbps edge.cache=200MB", "1920x1080 126.44 [[1 26 55] [56 59 64]]"},
	{"access.rate=3Mbps backhaul.rate=8Mbps edge.cache=200MB", "1280x720 0.00 []"},
}

func papersVideo(t *testing.T, set string) []string {
	t.Helper()
	return append(strings.Fields(set), "catalog.manifest="+testenv.Reference(t, "manifests", "sizes", "bbb_10s_bytes.csv"))
}

func TestTheReferencePlans(t *testing.T) {
	for _, c := range referenceSlices {
		plan := parseIdeal(t, planned, papersVideo(t, c.set)...).Plan().Points[0].Plan
		if got := fmt.Sprintf("%s %.2f %v", plan.Resolution, *plan.CachedBytes/1e6, plan.Epochs); got != c.plan {
			t.Errorf("%s: got %s, want %s", c.set, got, c.plan)
		}
	}
}

func TestAnInfeasiblePointDoesNotEndASweep(t *testing.T) {
	// No cache makes up for an access link that is slower than the only level.
	const world = planned + `
catalog = { bitrates = ["1Mbps"], segment = "2s", length = "20s" }
backhaul.rate = "5Mbps"
variant = [{ name = "a", edge.cache = "1MB" }, { name = "b", edge.cache = "2MB" }]
sweep.access.rate = ["2Mbps", "500kbps", "3Mbps"]
`
	s := mustRun(t, mustParse(t, world), RunOptions{Out: t.TempDir()})
	warns(t, s, "500kbps has no plan, so no variant is run at those values: no level fits")
	if len(s.Points) != 4 || s.Points[2].Params["access.rate"] != "3Mbps" {
		t.Errorf("got %d points", len(s.Points))
	}
	mustParse(t, world+`check = [{ metric = "stalls", max = 0, where.access.rate = "2Mbps" }]`)
	for more, want := range map[string]string{
		`check = [{ metric = "stalls", max = 0 }]`: "has no plan, so it cannot be checked",
		`sweep.access.latency = ["0s", "soon"]`:    "access.latency",
	} {
		if _, err := Parse("e", world+more, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", more, err)
		}
	}
	if _, err := Parse("e", world, Options{Set: []string{"access.rate=500kbps"}}); err == nil {
		t.Error("a sweep without a feasible point was accepted")
	}
}

func TestEveryPlanPlaysWithoutAStallAtConstantRates(t *testing.T) {
	t.Parallel()
	played := 0
	for seed := range 1500 {
		// Every other case has TCP, whose handshakes and slow start the plan must allow for.
		links, longestStartup := `transport = "fluid", latency = "0s"`, 10.000001
		if seed%2 == 1 {
			links, longestStartup = `transport = { name = "tcp", headers = false }`, 10.5
		}
		random := engine.NewStream(12, seed)
		clients := 1 + random.IntN(2)*random.IntN(4)
		e, err := Parse("e", planned+fmt.Sprintf(`
catalog = { bitrates = ["1Mbps", "2Mbps", "4Mbps"], segment = "2s", length = "%ds", vbr = %v, seed = %d, videos = %d }
access = { rate = "%dkbps", shared = true, `+links+` }
backhaul = { rate = "%dkbps", `+links+` }`, 1+random.IntN(40), random.IntN(2), seed, 1+random.IntN(2), clients*500*(2+random.IntN(16)), clients*250*(1+random.IntN(16))),
			Options{Set: []string{fmt.Sprintf("edge.cache=%dMbit", random.IntN(80)), fmt.Sprint("clients.count=", clients)}})
		if err != nil {
			if !strings.Contains(err.Error(), "no level fits") {
				t.Fatal(err)
			}
			continue
		}
		played++
		m, plan := mustRun(t, e, RunOptions{Workers: 1}).Points[0].Metrics, e.Plan().Points[0].Plan
		if m["stalls"].Mean != 0 || m["startup_s"].Mean > longestStartup || m["placed_bytes"].Mean != *plan.CachedBytes {
			t.Errorf("case %d with %d clients: %v s of stalls after %v s under %v", seed, clients, m["stall_s"].Mean, m["startup_s"].Mean, plan.Epochs)
		}
	}
	if played < 750 {
		t.Errorf("only %d cases had a plan", played)
	}
}

// The bounds take a batch request, a cut-through proxy and no latency.
func TestThePlanNeedsItsAssumptions(t *testing.T) {
	// The first segment is tiny, so the startup delay gives no margin.
	table := "duration_s,level 0\n4,1000\n" + strings.Repeat("4,2000000\n", 40)
	slice := []string{"catalog.manifest=" + writeFile(t, table, t.TempDir(), "sizes.csv"), "access.rate=5Mbps", "backhaul.rate=2Mbps", "edge.cache=42MB"}
	for set, stalls := range map[string]bool{"seed=1": false, "edge.proxy=sag": true, "clients.requests=single": true, "backhaul.latency=5s": true} {
		s := runIdeal(t, planned, append(slice, set)...)
		if got := s.Points[0].Metrics["stalls"].Mean; got > 0 != stalls {
			t.Errorf("%s: %v stalls", set, got)
		}
	}
}

func TestWhenNoLevelFitsTheAdviceWouldDo(t *testing.T) {
	const video = planned + "catalog = { bitrates = ['2Mbps'], length = '100s', vbr = 0.3 }\n"
	advice := regexp.MustCompile(`(?:a cache|(access|backhaul) rate) of (\S+)`)
	for set, want := range map[string]string{
		"access.rate=500kbps backhaul.rate=9Mbps edge.cache=1GB edge.placement.max_startup=1s": "the startup bound fails",
		"access.rate=1.5Mbps backhaul.rate=9Mbps edge.cache=1GB":                               "the access bound fails",
		"access.rate=9Mbps backhaul.rate=1Mbps edge.cache=1MB":                                 "the cache bound fails",
		"access.rate=9Mbps backhaul.rate=1kbps edge.cache=1GB":                                 "the backhaul bound fails",

		"access.rate=9Mbps backhaul.rate=1Mbps edge.cache=1MB backhaul.fading=rayleigh edge.placement=epoch-robust": "the backhaul would cause",
		"access.rate=1.5Mbps backhaul.rate=9Mbps edge.cache=1GB access.fading=rayleigh edge.placement=epoch-robust": "the access link would",
	} {
		set += " access.transport=fluid backhaul.transport=fluid"
		_, err := Parse("e", video, Options{Set: strings.Fields(set)})
		if err == nil || !strings.Contains(err.Error(), want) || !advice.MatchString(err.Error()) {
			t.Fatalf("%s: got %v, want %q with advice", set, err, want)
		}
		for _, m := range advice.FindAllStringSubmatch(err.Error(), -1) {
			key := map[string]string{"": "edge.cache", "access": "access.rate", "backhaul": "backhaul.rate"}[m[1]]
			mustParse(t, video, append(strings.Fields(set), key+"="+m[2])...)
			var amount float64
			_, _ = fmt.Sscan(strings.TrimRight(m[2], "kMBbps"), &amount)
			less := fmt.Sprint(key, "=", amount*0.99, strings.TrimLeft(m[2], "0123456789."))
			if _, err := Parse("e", video, Options{Set: append(strings.Fields(set), less)}); err == nil {
				t.Errorf("%s: %s would have done too", set, less)
			}
		}
	}
}

func TestAPlanThatFitsOnlyTheNominalRateIsStillMade(t *testing.T) {
	e := mustParse(t, planned+"catalog.bitrates = ['1Mbps']", "access.rate=1Mbps", "edge.cache=1GB")
	if e.Plan().Points[0].Plan.CachedBytes == nil || e.Warnings() != nil {
		t.Errorf("got the plan %v, and the warnings %q", e.Plan().Points[0].Plan, e.Warnings())
	}
}

func TestOverlappingRequestsCountOnceInThroughput(t *testing.T) {
	// Each segment takes 1 s, and the link is never idle. The second world ends just after the fifth.
	const world = `
catalog = { bitrates = ["1Mbps"], segment = "2s", length = "20s" }
access.rate = "2Mbps"
clients = { abr = "fixed", requests = "batch" }`
	for _, set := range []string{"seed=1", "duration=5.001s"} {
		testenv.Near(t, set, meanOf(runIdeal(t, world, set), "throughput_kbps"), 2000, 1)
	}
}
