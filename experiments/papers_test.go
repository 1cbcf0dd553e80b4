package experiments

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"dashemu/experiments/internal/reproduce"
	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

func TestEveryPaperFitsItsExperiments(t *testing.T) {
	t.Parallel()
	all := studies{files: embedded}
	for _, name := range namesIn(embedded, papersFolder) {
		data, err := readNamed(embedded, papersFolder, "paper", name)
		testenv.Must(t, err)
		paper, err := reproduce.Read(name, data, nil, all.open)
		testenv.Must(t, err)
		for _, u := range paper.Untested {
			if strings.Contains(u.Reason, "overrides") {
				t.Errorf("%s: %+v", name, u)
			}
		}
	}
}

func TestTheLadderPapersOnlySlipIsAtFiveRungs(t *testing.T) {
	t.Parallel()
	r, err := Reproduce(t.Context(), ReproduceOptions{}, "ladder-design")
	testenv.Must(t, err)
	for _, c := range r.Claims {
		if (c.Verdict == result.Reproduced) == strings.Contains(c.Text, "5 rungs") {
			t.Errorf("%s: %s", c.Text, c.Reason)
		}
	}
}

func TestPrefetchHitsOnAQuietNetwork(t *testing.T) {
	// The client climbs through 20 levels, so same-level misses 20 times and smart once.
	s := mustRun(t, mustLoad(t, "smart-prefetch", "runs=2", "sweep.scenario=[quiet]"), RunOptions{})
	for i, want := range map[int]float64{0: 40.0 / 60, 1: 59.0 / 60, 4: 20.0 / 40, 5: 39.0 / 40} {
		testenv.Near(t, fmt.Sprint(s.Points[i].Variant, s.Points[i].Params), s.Points[i].Metrics["hit_ratio"].Mean, want, 1e-12)
	}
}

func TestWastedPrefetches(t *testing.T) {
	// The client takes levels 0, 1, 1, 1 of 1 and 2 MB, so the first guess of 1 MB
	// is wrong and the next two are right. Cancelled, it gets 100 ms at 40 Mbit/s.
	const world = `
catalog = { bitrates = ["2Mbps", "4Mbps"], length = "16s" }
access = { rate = "40Mbps", latency = "100ms" }
backhaul.rate = "40Mbps"
edge = { cache = "1GB", prefetch = "same-level" }
clients.abr = "step"`
	for cancel, wasted := range map[bool]float64{false: 1, true: 0.5} {
		m := runIdeal(t, world, fmt.Sprint("edge.prefetch.cancel=", cancel)).Points[0].Metrics
		testenv.Near(t, "waste", m["prefetch_waste_ratio"].Mean, wasted/(4+wasted), 1e-5)
		testenv.Near(t, "traffic", m["backhaul_bytes"].Mean, (7+wasted)*1e6, 2)
		testenv.Near(t, "late hits", m["late_hit_ratio"].Mean, 0.5, 0)
	}
}

const twoScreens = `
runs = 2
catalog = { bitrates = ["250kbps", "1Mbps", "5Mbps"], segment = "2s", length = "20s" }
access.rate = "10Mbps"
edge = { cache = "13.2MB", policy = "static", placement = "screencache", serve = "cached" }
clients.abr = { name = "fixed", level = 1 }
clients.group = [{ name = "slow", rate = "500kbps", viewport = "426x240" }, { name = "large" }]
`

func TestOnHitsTheMeasuredQoEIsThePlannedOne(t *testing.T) {
	// Each gets the bitrate at its knee, after a wait of 2 s of media at half its rate.
	want := 0.5*4.5*0.95 + 0.5*(5-0.963*math.Log10(1+5.381))
	out := t.TempDir()
	p := mustRun(t, parseIdeal(t, twoScreens), RunOptions{Out: out}).Points[0]
	for _, name := range []string{"planned_qoe", "planned_qoe_on_hits", "mos_viewport", "mos_viewport_on_hits"} {
		testenv.Near(t, name, p.Metrics[name].Mean, want, 1e-9)
	}
	if slow, large := p.Groups["slow"].Metrics["bitrate_kbps"].Mean, p.Groups["large"].Metrics["bitrate_kbps"].Mean; slow != 250 || large != 5000 {
		t.Errorf("they were served %v and %v kbit/s", slow, large)
	}
	if !strings.Contains(readFile(t, filepath.Join(out, "report.html")), "Planned against measured QoE") {
		t.Error("the report does not set the two side by side")
	}
	testenv.Near(t, "hits when the rule chooses", runIdeal(t, twoScreens, "edge.serve=requested").Points[0].Metrics["hit_ratio"].Mean, 0, 0)
	warns(t, runIdeal(t, twoScreens, "clients.group.slow.rate=200kbps"), "some devices are slower than every level")
}

func TestBetaIsFittedForEachViewport(t *testing.T) {
	table := "viewport,bitrate_mbps,mos\n"
	for _, x := range []float64{0.1, 0.5, 2} {
		table += fmt.Sprintf("240p,%v,%v\n1920x1080,%[1]v,%[3]v\n", x, 4.5*(1-math.Exp(-9*x)), 4.5*(1-math.Exp(-0.4*x)))
	}
	plan := mustParse(t, twoScreens, "qoe.scores="+writeFile(t, table, t.TempDir(), "s.csv")).Plan().Points[0].Plan
	testenv.Near(t, "β at 240 lines", plan.Viewports[0].Beta, 9, 1e-5)
	testenv.Near(t, "β at 1080 lines", plan.Viewports[1].Beta, 0.4, 1e-5)
}

func TestDesignedLaddersAreStreamed(t *testing.T) {
	trace := writeFile(t, `[{"duration_ms": 900, "bandwidth_kbps": 700, "latency_ms": 0}, {"duration_ms": 100, "bandwidth_kbps": 3000, "latency_ms": 0}]`, t.TempDir(), "t.json")
	// At 8 s a file takes 1 kB per kbit/s. Both videos get 100 and 700, and the
	// budget has room for 3000 in only the more popular.
	e := mustParse(t, `
catalog = { length = "8s", videos = 2, ladder = { name = "log-qoe", a1 = 1, a2 = 100, lowest = "100kbps", highest = "5Mbps", budget = "4700kB" } }
access.rate = "1Gbps"
clients.group = [{ name = "popular", video = 0 }, { name = "other", video = 1 }]`, "catalog.ladder.demand_trace="+trace)
	if got := fmt.Sprint(e.Plan().Points[0].Plan.Ladders); got != "[[100 700 3000] [100 700]]" {
		t.Fatalf("got %s", got)
	}
	groups := mustRun(t, e, RunOptions{}).Points[0].Groups
	testenv.Near(t, "the other's bitrate", groups["other"].Metrics["bitrate_kbps"].Mean, (100+700)/2, 0)
}
