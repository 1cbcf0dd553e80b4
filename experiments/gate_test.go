package experiments

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

func TestChecksSayWhyTheyFail(t *testing.T) {
	// startup_s is about ln 3 = 1.1 ± 0.1 in a, and twice that in big.
	const file = oneSegment + `variant = [{ name = "a" }, { name = "big", catalog.bitrates = ["2Mbps"] }]`
	for _, c := range []struct {
		check, set string
		want       result.Verdict
		detail     string
	}{
		{`metric = "startup_s", variant = "a", min = 0.7, max = 1.5`, "", result.Holds, ""},
		{`metric = "startup_s", variant = "a", max = 0.7`, "", result.Broken, "the bound is broken"},
		{`metric = "startup_s", variant = "a", min = 1.0986`, "", result.Undecided, "too few to tell"},
		{`metric = "startup_s", variant = "a", max = 9`, "runs=1", result.Undecided, "too few to give an interval"},
		{`metric = "startup_s", versus = "a", min = 0.7`, "", result.Holds, ""},
		{`metric = "startup_s", versus = "a", relative = true, min = 0.999, max = 1.001`, "", result.Holds, ""},
		{`metric = "startup_s", versus = "big", relative = true, min = 0`, "", result.Broken, "-0.5"},
		{`metric = "stall_s", versus = "a", relative = true, max = 0`, "", result.NoData, "a mean of zero"},
		{`metric = "stall_s", variant = "a", max = 1`, "", result.Holds, "zero in all 10 runs"},
		{`metric = "stalled_share", variant = "a", max = 0.01`, "", result.Undecided, "299 runs"},
		{`metric = "stall_s", variant = "a", max = 1`, "duration=1ms", result.NoData, "no run has the metric"},
	} {
		s := runTOML(t, file+"\ncheck = [{ "+c.check+" }]", strings.Fields(c.set)...)
		if got := s.Checks[0]; len(s.Checks) != 1 || got.Verdict != c.want || s.Passed() != (c.want == result.Holds) || !strings.Contains(got.Detail, c.detail) {
			t.Errorf("%s: got %+v, want %s with %q", c.check, s.Checks, c.want, c.detail)
		}
	}
}

func TestWhereAndGroupNarrowACheck(t *testing.T) {
	s := runIdeal(t, `
catalog = { bitrates = ["1Mbps"], length = "4s" }
sweep.access.rate = ["1Mbps", "2Mbps", "4Mbps"]
clients.group = [{ name = "plain" }, { rate = "1kbps" }]
check = [{ metric = "startup_s", group = "plain", where = { "access.rate" = ["2000kbps", "4Mbps"] }, max = 1.5 }]`, "duration=10s")
	if len(s.Checks) != 2 || s.Checks[0].Mean != 2 || s.Checks[0].Passed || !s.Checks[1].Passed {
		t.Errorf("got %+v", s.Checks)
	}
}

// subset makes a result of some runs of a larger one, under a seed of its own.
func subset(pool *result.Summary, runs []int, seed int64) *result.Summary {
	s := &result.Summary{Seed: seed, Confidence: pool.Confidence, Sweep: pool.Sweep}
	for _, p := range pool.Points {
		samples := map[string]result.Samples{}
		for name, values := range p.Samples {
			for _, run := range runs {
				samples[name] = append(samples[name], values[run])
			}
		}
		p.Samples = samples
		s.Points = append(s.Points, p)
	}
	return s
}

// Runs are independent, so disjoint subsets of one pool stand for experiments
// with different seeds, at a small part of the cost.
func TestTheBaselineGateOnQuickstart(t *testing.T) {
	t.Parallel()
	trials, n := 400, mustLoad(t, "quickstart").loaded.Runs
	losses := []string{"access.rate=6Mbps", "backhaul.rate=36Mbps"} // each costs some point about 10% of bitrate
	if !testenv.Thorough() {                                        // fewer runs show only a larger one
		trials, n, losses = 40, 10, []string{"backhaul.rate=20Mbps"}
	}
	pooled := 3 * n
	pool := func(set ...string) *result.Summary {
		return mustRun(t, mustLoad(t, "quickstart", append(set, fmt.Sprint("runs=", pooled))...), RunOptions{})
	}
	usual := pool()
	random := rand.New(rand.NewPCG(1, 2))
	alarms := func(after *result.Summary, tolerance float64) (failed, worse int) {
		for range trials {
			order := random.Perm(pooled)
			c := Compare(subset(usual, order[:n], 1), subset(after, order[n:2*n], 2), tolerance)
			if !c.Passed {
				failed++
			}
			if slices.ContainsFunc(c.Changes, func(c result.Change) bool { return c.Trend == result.Worse }) {
				worse++
			}
		}
		return failed, worse
	}
	for _, tolerance := range []float64{0, 0.01} {
		failed, worse := alarms(usual, tolerance)
		t.Logf("tolerance %v: of %d, %d fail, and %d with a false alarm", tolerance, trials, failed, worse)
		if worse > trials*5/100 || testenv.Thorough() && failed > trials/10 { // a tenth of the runs may leave it undecided
			t.Error("want at most 10% and 5%")
		}
	}
	for _, slower := range losses {
		_, count := alarms(pool(slower), 0.01)
		if t.Logf("%s: caught %d times in %d", slower, count, trials); count < trials*95/100 {
			t.Error("want at least 95%")
		}
	}
}

func TestCompare(t *testing.T) {
	before := runTOML(t, oneSegment)
	trend := func(c *result.Comparison, metric string) result.Trend {
		for _, change := range c.Changes {
			if change.Metric == metric {
				return change.Trend
			}
		}
		return "absent"
	}
	slower := runTOML(t, oneSegment, "access.latency=50ms") // about 5% of the startup delay
	for _, c := range []struct {
		name          string
		before, after *result.Summary
		tolerance     float64
		want          result.Trend
	}{
		{"paired", before, slower, 0.01, result.Worse},
		{"tolerated", before, slower, 0.1, result.Same},
		{"reversed", slower, before, 0.01, result.Better},
		{"lost in the noise of another seed", before, runTOML(t, oneSegment, "access.latency=50ms", "seed=2"), 0.01, result.Same},
		{"with more runs", before, runTOML(t, oneSegment, "access.latency=50ms", "runs=20"), 0.01, result.Worse},
		{"one run", before, runTOML(t, oneSegment, "access.latency=50ms", "runs=1"), 0.01, result.Unclear},
	} {
		got := Compare(c.before, c.after, c.tolerance)
		if trend(got, "startup_s") != c.want || got.Passed != (c.want == result.Same || c.want == result.Better) {
			t.Errorf("%s: startup_s is %s, and passed is %v", c.name, trend(got, "startup_s"), got.Passed)
		}
	}
	if got := trend(Compare(before, slower, 0.01), "throughput_kbps"); got != result.Worse {
		t.Errorf("a lower throughput is %s", got)
	}
}

func TestADifferentBaselineNeverPasses(t *testing.T) {
	swept := func(counts string, set ...string) *result.Summary {
		return runTOML(t, oneSegment, append(set, "sweep.catalog.videos="+counts)...)
	}
	for want, pair := range map[string][2]*result.Summary{
		"catalog.videos = 2 is only in the baseline": {swept("[1, 2]"), swept("[1]")},
		"catalog.videos = 2 is not in the baseline":  {swept("[1]"), swept("[1, 2]")},
		"no longer has hit_ratio":                    {swept("[1]", "edge.cache=0B"), swept("[1]")},
	} {
		if c := Compare(pair[0], pair[1], 100); c.Passed || !strings.Contains(strings.Join(c.Mismatches, ""), want) {
			t.Errorf("got %q, want %q", c.Mismatches, want)
		}
	}
}

// ofSamples makes a result of one point.
func ofSamples(samples map[string]result.Samples) *result.Summary {
	point := result.Point{Variant: result.DefaultVariant, Runs: 10, Measures: result.Measures{Samples: samples}}
	return &result.Summary{Confidence: 0.95, Points: []result.Point{point}}
}

func TestAPassNamesTheMeansThatWorsened(t *testing.T) {
	// The waste falls, but so unevenly that its interval allows the largest worsening.
	waste, lessWaste := result.Samples{9, 0, 0, 0, 0, 0, 0, 0, 0, 1}, make(result.Samples, 10)
	steady := slices.Repeat(result.Samples{1000}, 10)
	before := ofSamples(map[string]result.Samples{"throughput_kbps": steady, "wasted_bytes": waste})
	for _, c := range []struct {
		rates result.Samples
		want  string
		noted bool
	}{
		{slices.Repeat(result.Samples{700, 1100}, 5), "worse by more than that for throughput_kbps from 1000 to 900 kbit/s;", true},
		{slices.Repeat(result.Samples{990, 1000}, 5), "still allow throughput_kbps to be worse", false},
		{steady, "though its mean improved", false},
	} {
		after := ofSamples(map[string]result.Samples{"throughput_kbps": c.rates, "wasted_bytes": lessWaste})
		comparison := Compare(before, after, 0.01)
		var page strings.Builder
		testenv.Must(t, Writer{To: &page}.Comparison(comparison))
		if !comparison.Passed || !strings.Contains(page.String(), c.want) || (comparison.Changes[0].Note != "") != c.noted {
			t.Errorf("want %q, got %+v in\n%s", c.want, comparison.Changes[0], &page)
		}
	}
}

func TestFewRunsNeverPassALargeLoss(t *testing.T) {
	const file = `catalog = { bitrates = ["300kbps", "750kbps", "1.5Mbps", "3Mbps", "6Mbps"], length = "1m" }
access = { rate = "3Mbps", fading = "rayleigh", coherence = "20s" }
clients.abr = "throughput"`
	options := RunOptions{Baseline: runTOML(t, file), Tolerance: 0.01}
	for seed := 1; seed <= 20; seed++ {
		if s := mustRun(t, mustParse(t, file, "clients.abr.safety=0.7", fmt.Sprint("seed=", seed)), options); s.Passed() {
			t.Errorf("seed %d: %+v", seed, s.Checks)
		}
	}
	for _, runs := range []string{"runs=1", "runs=10", "runs=30"} {
		if s := mustRun(t, mustParse(t, file, runs), options); !s.Passed() {
			t.Errorf("the same experiment and seed, with %s: %+v", runs, s.Checks)
		}
	}
}

func TestABaselinesPassIsShownAmongManyChecks(t *testing.T) {
	e := mustParse(t, oneSegment+"check = ["+strings.Repeat(`{ metric = "startup_s", max = 9 },`, 13)+"]")
	s := mustRun(t, e, RunOptions{Baseline: mustRun(t, e, RunOptions{})})
	if page := written(t, s, Table); !strings.Contains(page, "the intervals allow no worsening") {
		t.Error(page)
	}
}

func TestAComparisonNamesTheKeysThatDiffer(t *testing.T) {
	const file = oneSegment + `variant = [{ name = "a" }, { name = "b", clients.buffer = "20s" }]`
	before := runTOML(t, file)
	for set, want := range map[string]string{
		"runs=3 seed=2 name=other clients.startup=1": "",
		"clients.resume=2":                           `clients.resume was 1 and is 2`,
		"variant.b.clients.buffer=30s":               `variant.b.clients.buffer was "20s" and is "30s"`,
		"variant.a.clients.buffer=30s":               `variant.a.clients.buffer was not set and is "30s"`,
	} {
		warnings := Compare(before, runTOML(t, file, strings.Fields(set)...), 0.01).Warnings
		if got := strings.TrimPrefix(strings.Join(warnings, ""), "the baseline has other settings: "); got != want {
			t.Errorf("%s: got %q", set, got)
		}
	}
}
