package experiments

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

func mustExplain(t *testing.T, toml string, options ExplainOptions) *result.Explanation {
	t.Helper()
	e, err := Explain(t.Context(), writeFile(t, toml, t.TempDir(), "test.toml"), options)
	testenv.Must(t, err)
	return e
}

// stubborn asks for 4 Mbit/s whatever happens.
const stubborn = `runs = 1
catalog = { bitrates = ["500kbps", "4Mbps"], segment = "2s", length = "1m" }
clients.abr = { name = "fixed", level = 1 }
clients.abandon = false
clients.buffer = "8s"
clients.arrival = "0s"
`

// oneCause has worlds in which one part is too slow, each with the setting that lifts it.
var oneCause = []struct {
	bottleneck  result.Bottleneck
	world, lift string
}{
	{result.Access, `access.rate = "3Mbps"`, "access.rate=50Mbps"},
	{result.Access, "access.rate = '3Mbps'\nbackhaul.rate = '5Mbps'", "access.rate=50Mbps"},
	{result.Access, "access.rate = '2Mbps'\nbackhaul.rate = '8Mbps'\nedge.proxy = 'store-and-forward'", "access.rate=50Mbps"},
	{result.Access, "access.rate = [['0s', '20Mbps'], ['20s', '0bps'], ['35s', '20Mbps']]\nbackhaul.rate = '6Mbps'", "access.rate=50Mbps"},
	{result.Access, "access = { rate = '50Mbps', latency = '2s' }\nbackhaul.rate = '20Mbps'", "access.latency=20ms"},
	{result.Access, "clients.snr = '2dB'\nradio.blocks = 15\nbackhaul.rate = '6Mbps'", "radio.blocks=100"},
	{result.Access, "access.rate = '3Mbps'\nclients.shaper = { rate = '6Mbps', burst = '1MB' }", "access.rate=50Mbps"},
	{result.Shaper, "access.rate = '20Mbps'\nclients.shaper = { rate = '2Mbps', burst = '3MB' }", "clients.shaper.rate=50Mbps"},
	{result.Shaper, "access.rate = '6Mbps'\nbackhaul.rate = '8Mbps'\nclients.shaper = { rate = '2Mbps', burst = '100kB', excess = 'drop' }", "clients.shaper.rate=50Mbps"},
	{result.Backhaul, "access.rate = '20Mbps'\nbackhaul.rate = '3Mbps'\nclients.shaper = { rate = '6Mbps', burst = '1MB' }", "backhaul.rate=100Mbps"},
	{result.Backhaul, "access = { rate = '6Mbps', queue = '100ms' }\nbackhaul = { rate = '100Mbps', latency = '100ms', loss = 0.02 }", "backhaul.loss=0"},
	{result.Access, "access = { rate = '50Mbps', latency = '100ms', loss = 0.02 }\nbackhaul.rate = '8Mbps'", "access.loss=0"},
	{result.Backhaul, "access.rate = '6Mbps'\nbackhaul.rate = '3Mbps'", "backhaul.rate=100Mbps"},
	{result.Backhaul, "access.rate = '8Mbps'\nbackhaul.rate = '3Mbps'\nedge.proxy = 'store-and-forward'", "backhaul.rate=100Mbps"},
	{result.Backhaul, "access.rate = '6Mbps'\nbackhaul.rate = [['0s', '100Mbps'], ['20s', '0bps'], ['35s', '100Mbps']]", "backhaul.rate=100Mbps"},
	{result.Backhaul, "clients.snr = '20dB'\nradio.blocks = 25\nbackhaul.rate = '3Mbps'", "backhaul.rate=100Mbps"},
	{result.Backhaul, "access.rate = '8Mbps'\nbackhaul.rate = '3Mbps'\nparent = { cache = '1MB', uplink.rate = '6Mbps' }", "backhaul.rate=100Mbps"},
	{result.Uplink, "access.rate = '8Mbps'\nbackhaul.rate = '6Mbps'\nparent = { cache = '1MB', uplink.rate = '3Mbps' }", "parent.uplink.rate=100Mbps"},
	{result.Uplink, "access.rate = '8Mbps'\nbackhaul.rate = '9Mbps'\nparent = { cache = '1MB', uplink.rate = '3Mbps', proxy = 'store-and-forward' }", "parent.uplink.rate=100Mbps"},
	{result.Server, "access.rate = '6Mbps'\nfault = [{ start = '20s', stop = '30s', status = 503 }]", "fault=[]"},
	{result.Server, "access.rate = '6Mbps'\nfault = [{ start = '20s', stop = '45s', hang = true }]", "fault=[]"},
	{result.Server, "access.rate = '6Mbps'\nbackhaul.rate = '8Mbps'\nfault = [{ start = '20s', stop = '30s', status = 500, at = 'origin' }]", "fault=[]"},
	{result.Server, "access.rate = '6Mbps'\nbackhaul.rate = '8Mbps'\nfault = [{ start = '20s', stop = '45s', hang = true, at = 'origin' }]", "fault=[]"},
}

func TestTheOneCauseIsNamedAndLiftingItEndsTheStalls(t *testing.T) {
	t.Parallel()
	for _, c := range oneCause {
		for _, set := range [][]string{nil, {"catalog.audio=64kbps"}, {"clients.seek_every=15s", "clients.pause_every=20s", "clients.stay=2m"}} {
			expectOneCause(t, stubborn+c.world, set, c.bottleneck, c.lift)
		}
	}
}

func TestTheSlowestOfThreeRandomHopsIsNamed(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	for range 40 {
		slowest, mbps := random.IntN(3), 1+2.5*random.Float64()
		rates := [3]float64{mbps * (1.2 + 4*random.Float64()), mbps * (1.2 + 4*random.Float64()), mbps * (1.2 + 4*random.Float64())}
		rates[slowest] = mbps
		world := fmt.Sprintf(`access = { rate = "%.2fMbps", transport = "%s" }
backhaul.rate = "%.2fMbps"
edge.proxy = "%s"
parent = { cache = "1MB", uplink.rate = "%.2fMbps", proxy = "%s" }`,
			rates[0], pick("tcp", "fluid"), rates[1], pick("cut-through", "store-and-forward"), rates[2], pick("cut-through", "store-and-forward"))
		want := []result.Bottleneck{result.Access, result.Backhaul, result.Uplink}[slowest]
		set := []string{"clients.abandon=" + pick("true", "false"), "clients.abr=" + pick("{ name = 'fixed', level = 1 }", "like-hls.js"), "catalog.bitrates=['3.6Mbps', '4Mbps']"}
		e := mustExplain(t, stubborn+world, ExplainOptions{Options: Options{Set: set}, Client: new(0)})
		if len(e.Stalls) == 0 || slices.ContainsFunc(e.Stalls, func(w result.Wait) bool { return w.Bottleneck != want }) {
			t.Errorf("%s\nwith %q should stall on the %s alone: %+v", world, set, want, e.Stalls)
		}
	}
}

func expectOneCause(t *testing.T, toml string, set []string, want result.Bottleneck, lift string) {
	t.Helper()
	e := mustExplain(t, toml, ExplainOptions{Options: Options{Set: set}, Client: new(0)})
	if len(e.Stalls) == 0 && set == nil || slices.ContainsFunc(e.Stalls, func(w result.Wait) bool { return w.Bottleneck != want }) {
		t.Errorf("%s\nwith %q should stall on the %s alone: %+v", toml, set, want, e.Stalls)
	}
	means := runTOML(t, toml, set...).Points[0].Metrics
	if all, part := means["stall_s"].Mean, means[metrics.StallsAt(want)].Mean; math.Abs(all-part) > 1e-9 || math.Abs(all-e.Metrics["stall_s"]) > 1e-5 {
		t.Errorf("%s\nwith %q: the run has %v s of stalls, %v s on the %s, and the explanation %v s", toml, set, all, part, want, e.Metrics["stall_s"])
	}
	if lifted := runTOML(t, toml, append(slices.Clone(set), lift)...).Points[0].Metrics["stall_s"].Mean; lifted > 0 && len(set) < 2 {
		t.Errorf("%s\nwith %q still stalls for %v s after %s", toml, set, lifted, lift)
	}
}

func TestARealPlayersStallsAreExplained(t *testing.T) {
	t.Parallel()
	for name, script := range map[string]string{
		"hls.js": "hls.js/dist/hls.min.js", "dash.js": "dashjs/dist/modern/umd/dash.all.min.js", "shaka": "shaka-player/dist/shaka-player.compiled.js",
	} {
		world := fmt.Sprintf("runs = 1\ncatalog = { bitrates = ['400kbps'], segment = '2s', length = '16s' }\nclients.player = { name = '%s', script = '%s' }\n",
			name, testenv.NodeModules(t, strings.Split(script, "/")...))
		expectOneCause(t, world+"access.rate = '2Mbps'\nbackhaul.rate = '250kbps'", nil, result.Backhaul, "backhaul.rate=100Mbps")
		expectOneCause(t, world+"access.rate = '250kbps'\nbackhaul.rate = '2Mbps'", nil, result.Access, "access.rate=50Mbps")
	}
}

const fluid = `, transport = "fluid", latency = "0s" }` + "\n"

func TestTheSentenceHasTheRatesAndTheSharing(t *testing.T) {
	t.Parallel()
	// 25 viewers of 25 videos fetch 16 Mbit each at 40/25 Mbit/s. That takes 10 s, in which 2 s are played.
	toml := `catalog = { bitrates = ["400kbps", "8Mbps"], segment = "2s", length = "4s", videos = 25 }
edge = { cache = "1GB", start = "cold" }
access = { rate = "20Mbps"` + fluid + `backhaul = { rate = "40Mbps"` + fluid + `[clients]
abr = { name = "fixed", level = 1 }
abandon = false
arrival = "0s"
`
	for video := range 25 {
		toml += fmt.Sprintf("[[clients.group]]\ncount = 1\nvideo = %d\n", video)
	}
	e := mustExplain(t, toml, ExplainOptions{Client: new(3)})
	const want = "stalled 8 s at 12 s: a miss at 8 Mbit/s came over the backhaul at 1.6, shared with 24 others; the lowest level would have come in time"
	if len(e.Stalls) != 1 || e.Stalls[0].Sentence != want || e.Startup.Bottleneck != result.Backhaul {
		t.Fatalf("got %+v after %+v", e.Stalls, e.Startup)
	}
	second := e.Requests[1]
	testenv.Near(t, "buffer", second.Buffer, 2, 1e-3)
	testenv.Near(t, "share of the access", second.Hops[0].Share, 1.6/20, 1e-3)
	testenv.Near(t, "share of the backhaul", second.Hops[1].Share, 1.0/25, 1e-3)
	testenv.Near(t, "transfer", second.Hops[1].Transfer, 10, 1e-3)
}

func TestAStallIsAvoidableIfTheLowestLevelWouldHaveComeInTime(t *testing.T) {
	t.Parallel()
	// The second segment has 2 s to come, and its lowest level has 1 Mbit.
	const stored = "edge.proxy = 'store-and-forward'\naccess = { rate = '2Mbps'" + fluid
	for world, want := range map[string]bool{
		"access = { rate = '510kbps'" + fluid: true,
		"access = { rate = '490kbps'" + fluid: false,
		// It is asked for at 1 s. What counts is when the bits came, and not their mean rate.
		"access = { rate = [['0s', '8Mbps'], ['1s', '0bps'], ['3.5s', '80Mbps']]" + fluid:  false,
		"access = { rate = [['0s', '8Mbps'], ['1.2s', '0bps'], ['50s', '80Mbps']]" + fluid: true,
		// The access takes 0.5 s, which leaves 1.5 s for the backhaul.
		stored + "backhaul = { rate = '680kbps'" + fluid:                                                        true,
		stored + "backhaul = { rate = '650kbps'" + fluid:                                                        false,
		"fault = [{ start = '0.5s', stop = '9s', status = 503, level = 1 }]\naccess = { rate = '8Mbps'" + fluid: true,
		"fault = [{ start = '0.5s', stop = '9s', status = 503 }]\naccess = { rate = '8Mbps'" + fluid:            false,
		"fault = [{ start = '0.5s', stop = '9s', hang = true }]\naccess = { rate = '8Mbps'" + fluid:             false,
	} {
		if e := mustExplain(t, stubborn+world, ExplainOptions{Client: new(0)}); e.Stalls[0].Position != 2 || e.Stalls[0].Avoidable != want {
			t.Errorf("%s: %+v", world, e.Stalls[0])
		}
	}
	if e := mustExplain(t, stubborn+"access.rate = '300kbps'", ExplainOptions{Options: Options{Set: []string{"clients.abr.level=0"}}}); e.Stalls[0].Avoidable || e.Startup.Avoidable {
		t.Errorf("at the lowest level: %+v", e.Stalls[0])
	}
}

const mixedCauses = `runs = 3
catalog = { bitrates = ["400kbps", "1Mbps", "3Mbps"], length = "1m", videos = 10, audio = "64kbps" }
access = { rate = "4Mbps", fading = "rayleigh", coherence = "5s" }
backhaul.rate = "5Mbps"
edge = { cache = "30MB", prefetch = "same-level", steering = "backhaul", start = "cold" }
fault = [{ start = "40s", stop = "55s", status = 503, share = 0.7 }]
clients = { count = 8, buffer = "10s", seek_every = { exponential = "30s" }, pause_every = { exponential = "30s" }, stay = "2m" }
variant = [{ name = "a", clients.abr = "throughput" }, { name = "b", clients.abr = "bba", edge.steering = "none" }]
sweep."backhaul.rate" = ["4Mbps", "6Mbps"]
`

// A run keeps only the requests that bear on a stall, and an explanation keeps them all.
func TestEverySessionIsSplitAsItIsExplained(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	mustRun(t, mustParse(t, mixedCauses), RunOptions{Out: out})
	seen, longest := map[result.Bottleneck]bool{}, 0.0
	for _, row := range testenv.ReadCSV(t, filepath.Join(out, "sessions.csv")) {
		number := func(column string) (v float64) {
			_, _ = fmt.Sscan(row[column], &v) // an empty cell is 0
			return v
		}
		e, err := Explain(t.Context(), out, ExplainOptions{
			Options: Options{Set: []string{"backhaul.rate=" + row["backhaul.rate"]}}, Variants: []string{row["variant"]},
			Run: new(int(number("run"))), Client: new(int(number("client"))),
		})
		testenv.Must(t, err)
		split := map[result.Bottleneck]float64{}
		for _, w := range e.Stalls {
			split[w.Bottleneck] += w.Length
			seen[w.Bottleneck] = true
		}
		for _, b := range result.Bottlenecks() {
			testenv.Near(t, fmt.Sprint(e.Point, e.Run, e.Client, b), split[b], number(metrics.StallsAt(b)), 1e-4)
		}
		if longest = max(longest, number("stall_s")); e.Warnings != nil {
			t.Error(e.Warnings)
		}
	}
	if len(seen) < 3 {
		t.Errorf("the world has only the bottlenecks %v", seen)
	}
	for _, source := range []string{out, writeFile(t, mixedCauses, t.TempDir(), "mixed.toml")} {
		worst, err := Explain(t.Context(), source, ExplainOptions{Worst: "stall_s"})
		testenv.Must(t, err)
		testenv.Near(t, "the worst of "+source, worst.Metrics["stall_s"], longest, 1e-4)
	}

	writeFile(t, strings.ReplaceAll(readFile(t, out, "experiment.toml"), "30MB", "3MB"), out, "experiment.toml")
	if e, err := Explain(t.Context(), out, ExplainOptions{}); err != nil || len(e.Warnings) != 1 {
		t.Errorf("a changed experiment gave %v and no warning", err)
	}
}

func TestThePageHasTracesAdviceAndPrefetchesOfBothVariants(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for i := range 3 {
		writeFile(t, fmt.Sprintf("time_s,rate_mbps\n0,%d\n9,1\n20,1\n", i+3), dir, "traces", fmt.Sprintf("bus%d.csv", i))
	}
	file, page := writeFile(t, mixedCauses, dir, "mixed.toml"), filepath.Join(dir, "why.html")
	options := ExplainOptions{Options: Options{Set: []string{"access.trace=" + filepath.Join(dir, "traces")}}, Variants: []string{"a", "b"}, Run: new(1), Client: new(2), Out: page}
	e, err := Explain(t.Context(), file, options)
	testenv.Must(t, err)
	// Client 2 of 8 in run 1 has turn 10 of the 3 traces.
	if other := e.Beside[0]; e.Traces["access"] != "bus1.csv" || other.Variant != "b" || other.Arrival != e.Arrival || other.Video != e.Video {
		t.Errorf("got %v, and beside it %s", e.Traces, other.Point)
	}
	for _, want := range []string{"bus1.csv", "of a at backhaul.rate = 4Mbps", "of b at backhaul.rate = 4Mbps", "advice (kbit/s)", ">prefetch ", "backhaul: wait (s)"} {
		if !strings.Contains(readFile(t, page), want) {
			t.Errorf("the page has no %q", want)
		}
	}
	_, err = Explain(t.Context(), file, options)
	testenv.Must(t, err) // it may replace its own page
}

func TestExplainRefusesWhatNamesNoSession(t *testing.T) {
	t.Parallel()
	file := writeFile(t, mixedCauses, t.TempDir(), "mixed.toml")
	for want, options := range map[string]ExplainOptions{
		"--client: expected 0 to 7":     {Client: new(8)},
		"--run: expected 0 to 2":        {Run: new(-1)},
		`no variant "c"`:                {Variants: []string{"a", "c"}},
		`did you mean "stall`:           {Worst: "stall_z"},
		"on a whole run":                {Worst: "hit_ratio"},
		"give one of them":              {Worst: "mos", Client: new(0)},
		"no session has handovers":      {Worst: "handovers", Run: new(0)},
		"is not a page of emu explain":  {Out: file},
		"run 0 ended before client 7 a": {Client: new(7), Options: Options{Set: []string{"duration=10s", "clients.arrival={ every = '5s' }"}}},
	} {
		_, err := Explain(t.Context(), file, options)
		if _, bad := errors.AsType[*InputError](err); !bad || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestTheOneCauseOfALiveStallIsNamed(t *testing.T) {
	t.Parallel()
	for _, c := range oneCause {
		for _, chunk := range []string{"2s", "200ms"} {
			expectOneCause(t, stubborn+c.world, []string{"catalog.live=true", "catalog.chunk=" + chunk, "clients.resume=2"}, c.bottleneck, c.lift)
		}
	}
	// A segment is 2 s old as it is published, and then takes 0.4 s. A chunk is 0.5 s old, and takes 0.1 s.
	for _, set := range [][]string{{"clients.target_latency=2.1s"}, {"clients.target_latency=550ms", "catalog.chunk=500ms"}} {
		world := stubborn + "access.rate = [['0s', '80Mbps'], ['10s', '20Mbps']]\nbackhaul.rate = '1Gbps'"
		set = append(set, "catalog.live=true")
		expectOneCause(t, world, set, result.Encoder, "clients.target_latency=3s")
		if e := mustExplain(t, world, ExplainOptions{Options: Options{Set: set}, Client: new(0)}); len(e.Stalls) == 0 {
			t.Errorf("with %q there is no stall", set)
		}
	}
}

func TestALiveStallIsAvoidableIfTheLowestLevelHasNone(t *testing.T) {
	for _, chunk := range []string{"2s", "200ms"} {
		for rate, avoidable := range map[string]bool{"1Mbps": true, "0bps": false} {
			world := stubborn + fmt.Sprintf("access.rate = [['0s', '20Mbps'], ['20.9s', '%s'], ['30s', '20Mbps']]", rate)
			set := []string{"catalog.live=true", "catalog.chunk=" + chunk}
			e := mustExplain(t, world, ExplainOptions{Options: Options{Set: set}, Client: new(0)})
			lowest := runTOML(t, world, append(set, "clients.abr.level=0")...).Points[0].Metrics["stall_s"].Mean
			if len(e.Stalls) == 0 || e.Stalls[0].Avoidable != avoidable || (lowest == 0) != avoidable {
				t.Errorf("with chunks of %s at %s, the lowest level stalls for %v s, and the stalls are %+v", chunk, rate, lowest, e.Stalls)
			}
		}
	}
}
