package experiments

import (
	"fmt"
	"strings"
	"testing"

	"dashemu/edge"
	"dashemu/engine"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

// threeLinks has clients fetch the same 8 Mbit over three links.
const threeLinks = `
runs = 2
[catalog]
bitrates = ["2Mbps"]
length = "4s"
[access]
rate = "16Mbps"
latency = "10ms"
[backhaul]
rate = "8Mbps"
latency = "20ms"
[parent]
cache = "1GB"
uplink = { rate = "4Mbps", latency = "60ms" }
[clients]
abr = "fixed"
`

func meanOf(s *result.Summary, metric string) float64 { return s.Points[0].Metrics[metric].Mean }

func TestTiersMatchClosedForms(t *testing.T) {
	const latencies, miss, parentHit, edgeHit = 0.09, 0.09 + 8.0/4, 0.03 + 8.0/8, 0.01 + 8.0/16
	const second = `clients.count=2 clients.arrival={every="10s"} `
	for set, want := range map[string]struct{ startup, offload, parentHits float64 }{
		"":                                {miss, 0, 0},
		"parent.uplink.rate=1Gbps":        {latencies + 8.0/8, 0, 0},
		"access.rate=1Mbps":               {latencies + 8.0/1, 0, 0},
		"edge.proxy=sag":                  {latencies + 8.0/4 + 8.0/16, 0, 0},
		"parent.proxy=sag":                {latencies + 8.0/4 + 8.0/8, 0, 0},
		"edge.proxy=sag parent.proxy=sag": {latencies + 8.0/4 + 8.0/8 + 8.0/16, 0, 0},
		second:                            {(miss + parentHit) / 2, 0.5, 0.5},
		second + "edge.cache=100%":        {(miss + edgeHit) / 2, 0.5, 0},
		second + "parent.ttl=5s":          {miss, 0, 0},
		second + "warmup=5s":              {parentHit, 1, 1},

		second + "edge.cache=1GB edge.ttl=5s": {(miss + parentHit) / 2, 0.5, 0.5},
		// Four misses join at the parent, and then share the backhaul.
		"clients.count=4": {latencies + 4*8.0/8, 0.75, 0.75},
	} {
		s := runIdeal(t, threeLinks, strings.Fields(set)...)
		testenv.Near(t, set+": startup_s", meanOf(s, "startup_s"), want.startup, 1e-6)
		testenv.Near(t, set+": offload", meanOf(s, "offload"), want.offload, 1e-9)
		testenv.Near(t, set+": parent_hit_ratio", meanOf(s, "parent_hit_ratio"), want.parentHits, 1e-9)
	}
	direct := strings.Replace(threeLinks, "[backhaul]\nrate = \"8Mbps\"\nlatency = \"20ms\"\n", "", 1)
	testenv.Near(t, "without a backhaul", meanOf(runIdeal(t, direct), "startup_s"), 0.07+8.0/4, 1e-6)
	if overTCP := meanOf(runIdeal(t, threeLinks, "parent.uplink.transport=tcp"), "startup_s"); overTCP < miss+0.06+0.07 {
		t.Errorf("TCP's handshake and headers took only %v s", overTCP-miss)
	}
}

func randomParent(seed int) string {
	random := engine.NewStream(12, seed)
	one := func(options ...string) string { return options[random.IntN(len(options))] + "\n" }
	uplink := "[parent.uplink]\nlatency = '50ms'\n" + one("", "fading = 'rayleigh'") + one("", "transport = 'tcp'") +
		one(`rate = "3Mbps"`, `rate = [["0s", "9Mbps"], ["7s", "0bps"], ["12s", "2Mbps"]]`)
	return "\n[parent]\n" + one(`cache = "none"`, `cache = "0B"`, `cache = "30%"`, `cache = "1GB"`) +
		one("", `policy = "sieve"`, `policy = "arc"`, `policy = "w-tinylfu"`) + one("", `ttl = "9s"`) +
		one("", "", `proxy = "sag"`) + one("", uplink, uplink)
}

func TestRandomTiersKeepTheirAccounts(t *testing.T) {
	t.Parallel()
	auditRandomTiers(t, 25)
}

func auditRandomTiers(t *testing.T, worlds int) {
	t.Helper()
	played := 0
	for seed := range worlds {
		text := randomWorld(seed) + randomParent(seed)
		e, err := Parse("e", text, Options{})
		if err != nil && !strings.Contains(err.Error(), "parent") {
			continue // such as a placement that does not suit the world
		}
		testenv.Must(t, err)
		record, err := world.Run(t.Context(), e.loaded.Points[0].World, 1, seed)
		testenv.Must(t, err)
		if faults := append(audit(record), auditParent(record)...); len(faults) > 0 {
			t.Fatalf("world %d: %s\n%s", seed, strings.Join(faults, "; "), text)
		}
		played++
	}
	if played < worlds/2 {
		t.Errorf("only %d worlds were valid", played)
	}
}

func auditParent(r *world.Record) (faults []string) {
	holds := func(ok bool, format string, args ...any) {
		if !ok {
			faults = append(faults, fmt.Sprintf(format, args...))
		}
	}
	var edges edge.Totals
	for _, s := range r.Sessions {
		edges.Add(s.Totals)
	}
	p := r.Parent.Total
	holds(edges.Origin+edges.Refreshed == p.FromCache+p.Relayed+p.Bodies,
		"edges got %v, not %v + %v + %v of errors and manifests", edges.Origin, p.FromCache, p.Relayed, p.Bodies)
	holds(r.Spec.Uplink() == nil || r.Parent.Uplink.Carried == p.Origin+p.Refreshed,
		"the uplink carried %v, not %v", r.Parent.Uplink.Carried, p.Origin)
	holds(p.Requests[origin.LateHit] > 0 || p.Relayed <= p.Origin, "%v were relayed of %v fetched", p.Relayed, p.Origin)
	holds(r.Parent.Used <= r.Spec.Parent.Cache.Amount, "the parent holds %d", r.Parent.Used)
	return faults
}

func TestAParentThatCannotWorkIsRefused(t *testing.T) {
	for set, want := range map[string]string{
		"parent.policy=rbcrh": "parent.policy: rbcrh needs to know the viewers",
		"parent.cache=120%":   "expected a share from 0% to 100%",
	} {
		if _, err := Parse("e", threeLinks, Options{Set: []string{set}}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v", set, err)
		}
	}
	_, err := Parse("e", strings.Replace(threeLinks, `cache = "1GB"`, "", 1), Options{})
	if !strings.Contains(fmt.Sprint(err), "parent.cache: missing") {
		t.Errorf("got %v", err)
	}
}

// Viewers of four videos of ten segments come in turn, a minute apart, three times round.
const inTurn = `
runs = 2
[catalog]
bitrates = ["2Mbps"]
length = "40s"
videos = 4
[access]
rate = "20Mbps"
[edge]
cache = "100%"
[clients]
count = 12
video = { cycle = [0, 1, 2, 3] }
arrival = { every = "1m" }
`

func TestColdMissesAndFillAreMeasured(t *testing.T) {
	for set, want := range map[string]struct{ cold, fill float64 }{
		"edge.start=cold edge.cache=80MB":            {1.0 / 3, 0.5},
		"edge.start=cold edge.cache=50%":             {1.0 / 3, 1},
		"edge.start=cold edge.cache=50% warmup=121s": {1.0 / 9, 1},
		"edge.start=cold edge.cache=400MB warmup=4m": {0, 0.1},
		"edge.cache=400MB":                           {0, 0.1},
	} {
		s := runTOML(t, inTurn, strings.Fields(set)...)
		testenv.Near(t, set+": cold_miss_ratio", meanOf(s, "cold_miss_ratio"), want.cold, 1e-9)
		testenv.Near(t, set+": cache_fill", meanOf(s, "cache_fill"), want.fill, 1e-9)
	}
}
