package experiments

import (
	"errors"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

// Doubling the bitrate doubles the startup delay, whose mean is ln 3 at first. The origin sends 0.5 MB at 4 s and 5 MB
// at 40 s, or twice that for big. For brief it sends as much as for a at 4 s, and less at 40 s.
const delays = oneSegment + `runs = 50
variant = [
  { name = "a" }, { name = "twin" }, { name = "big", catalog.bitrates = ["2Mbps"] },
  { name = "near", catalog.bitrates = ["1005kbps"] }, { name = "brief", clients.watch = "4s" },
]
sweep.catalog.length = ["4s", "40s"]`

func fixture(claim, more string) fstest.MapFS {
	return fstest.MapFS{
		"builtin/delay.toml": {Data: []byte(delays)},
		"builtin/papers/p.toml": {Data: []byte(`title = "P"
claim = [{ source = "Fig. 1", text = "So", topic = "delay", experiment = "delay", ` + claim + " }]\n" + more)},
	}
}

func reproduced(t *testing.T, claim, more string, options ReproduceOptions) *result.Reproduction {
	t.Helper()
	r, err := reproduceFrom(t.Context(), fixture(claim, more), options, nil)
	testenv.Must(t, err)
	return r
}

const doubling = `metric = "startup_s", variant = "big", versus = "a", relative = true, `

func TestVerdictsFollowTheRule(t *testing.T) {
	const (
		delay  = `metric = "startup_s", `
		sent   = `metric = "origin_bytes", `
		longer = sent + `where.catalog.length = "40s", against.catalog.length = "4s", relative = true, `
	)
	for claim, want := range map[string]result.Outcome{
		doubling + "published = 1.03": result.Reproduced,
		doubling + "published = 0.5":  result.TrendOnly,
		doubling + "published = 2.5":  result.TrendOnly,
		doubling + "published = 3.5":  result.NotReproduced,
		doubling + "published = 0.3":  result.NotReproduced,
		doubling + "published = -1":   result.NotReproduced,
		doubling + "min = 0":          result.Reproduced,
		doubling + "max = 0":          result.NotReproduced,
		doubling + "max = 0.4":        result.NotReproduced,

		// The interval of the delay is about 1.1 ± 0.15, and so is that of big's less a's.
		delay + `variant = "a", min = 1.0986`:                              result.Inconclusive,
		delay + `variant = "a", min = 2`:                                   result.NotReproduced,
		delay + `variant = "a", published = 2`:                             result.NotReproduced,
		delay + `variant = "big", versus = "a", published = 3.2958`:        result.Inconclusive,
		delay + `variant = "a", parts = [{ min = 0.1 }, { min = 1.0986 }]`: result.Inconclusive,

		doubling + "parts = [{ min = 0 }, { published = 0.5 }, { max = 2 }]": result.TrendOnly,

		delay + `variant = "a", published = 1.0986`:                              result.Reproduced,
		delay + `variant = "a", published = 1.3`:                                 result.NotReproduced,
		`metric = "bitrate_kbps", variant = "a", published = 1001, decimals = 0`: result.NotReproduced,
		`metric = "bitrate_kbps", variant = "a", published = 1000, decimals = 4`: result.Reproduced,
		delay + `variant = "twin", versus = "a", min = 0`:                        result.NotReproduced,
		delay + `variant = "twin", versus = "a", min = 0, ties = true`:           result.NotReproduced,
		delay + `variant = "twin", versus = "a", published = 0.001`:              result.NotReproduced,
		delay + `variant = "near", versus = "a", min = 0`:                        result.NotReproduced,
		delay + `variant = "near", versus = "a", min = 0, decimals = 4`:          result.Reproduced,

		sent + `variant = "a", min = 1e6`:                              result.TrendOnly,
		sent + `variant = "brief", versus = "a", max = 0`:              result.TrendOnly,
		sent + `variant = "brief", versus = "a", max = 0, ties = true`: result.Reproduced,
		longer + `variant = "a", published = 9`:                        result.Reproduced,
		longer + `variant = "big", versus = "a", published = 1`:        result.Reproduced,
		longer + `variant = "a", versus = "big", min = 0`:              result.NotReproduced,
	} {
		if got := reproduced(t, claim, "", ReproduceOptions{}).Claims[0]; got.Verdict != want || got.Low == nil {
			t.Errorf("%s: %s (%s), want %s", claim, got.Verdict, got.Reason, want)
		}
	}
}

func TestAWideIntervalConfirmsNothing(t *testing.T) {
	const claim = `metric = "startup_s", variant = "a", published = 1.0986`
	r := reproduced(t, claim, "", ReproduceOptions{Options: Options{Set: []string{"runs=3"}}})
	got, paper := r.Claims[0], r.Papers[0]
	if *got.Low > 1.0986 || *got.High < 1.0986 || got.Verdict != result.Inconclusive || paper.Inconclusive != 1 {
		t.Errorf("[%v, %v] is %s, and counted as %+v", *got.Low, *got.High, got.Verdict, paper)
	}
}

func TestAClaimThatItsFoilPassesIsNotCounted(t *testing.T) {
	for foil, counted := range map[string]int{"near": 0, "big": 1} {
		claim := `metric = "startup_s", variant = "twin", versus = "a", relative = true, max = 0.4, foil = "` + foil + `"`
		r := reproduced(t, claim, "", ReproduceOptions{})
		if paper := r.Papers[0]; len(r.Claims) != counted || paper.Reproduced != counted || len(paper.Untested) != 1-counted {
			t.Errorf("%s: got %+v", foil, paper)
		}
	}
}

func TestAClaimWaitsForTheKeyThatItNeeds(t *testing.T) {
	const claim = doubling + `min = 0, needs = "seed"`
	if r := reproduced(t, claim, "", ReproduceOptions{}); len(r.Claims) != 0 || len(r.Papers[0].Untested) != 1 {
		t.Errorf("without the key: %+v", r)
	}
	if r := reproduced(t, claim, "", ReproduceOptions{Options: Options{Set: []string{"seed=2"}}}); len(r.Claims) != 1 {
		t.Errorf("with it: %+v", r)
	}
}

func TestOnlyAControlThatChangesTheVerdictIsGivenAsACause(t *testing.T) {
	r := reproduced(t, doubling+"published = 3.5", `control = [
  { name = "more bits", experiments = ["delay"], set = ["variant.big.catalog.bitrates=[4.5Mbps]"] },
  { name = "another seed", experiments = ["delay"], set = ["seed=2"] },
]`, ReproduceOptions{})
	got := r.Claims[0]
	if got.Verdict != result.NotReproduced || !strings.HasSuffix(got.Reason, ". It is reproduced with more bits") {
		t.Errorf("got %s: %s", got.Verdict, got.Reason)
	}
	var brief, long strings.Builder
	testenv.Must(t, Writer{To: &brief}.ReproductionInBrief(r))
	testenv.Must(t, Writer{To: &long}.Reproduction(r))
	if want := "p (P)\n  0 reproduced, 0 trend only, 1 not reproduced\n" +
		"  The standard set-up, over 50 runs with seed 1\n  Does not hold: delay.\n"; brief.String() != want {
		t.Errorf("in brief:\n%s", &brief)
	}
	if !strings.Contains(long.String(), "with another seed: not reproduced, 100.0%") {
		t.Errorf("in detail:\n%s", &long)
	}
}

func TestTheReportRedrawsTheFigures(t *testing.T) {
	out := t.TempDir()
	reproduced(t, doubling+"min = 0", `figure = [
  { source = "Fig. 2", experiment = "delay", metrics = ["startup_s", "origin_bytes"], x = "catalog.length" },
  { source = "Fig. 3", experiment = "delay", kind = "session", metrics = ["played"], panels = "catalog.length" },
  { source = "Fig. 4", experiment = "delay", kind = "sessions", metrics = ["startup_s", "origin_bytes"] },
]`, ReproduceOptions{Out: out, Options: Options{Set: []string{"runs=5"}}})
	page := readFile(t, filepath.Join(out, "report.html"))
	const caption = "Fig. 3: Video played (s), catalog.length = 40s"
	if got := strings.Count(page, "<svg"); got != 5 || !strings.Contains(page, caption) {
		t.Errorf("%d figures, or not the right ones", got)
	}
	expectTheSameReportAgain(t, out, 5)
}

func TestPapersAreValidatedBeforeAnyRun(t *testing.T) {
	options := ReproduceOptions{Progress: func(int, int) { t.Error("a run began") }}
	const figure = `figure = [{ source = "F", experiment = "delay", `
	for _, c := range []struct{ claim, more, want string }{
		{`metric = "startup_s", variant = "bigg", min = 0`, "", `did you mean "big"`},
		{doubling + `min = 0, cause = "untested"`, "", "cause"},
		{doubling + "min = 0", figure + `metrics = ["startup"], x = "variant" }]`, "cannot show"},
		{doubling + "min = 0", figure + `metrics = ["startup_s"], x = "length" }]`, "not a swept key"},
		{doubling + "min = 0", `control = [{ name = "c", experiments = ["delay"], set = ["sed=1"] }]`, "with c"},
	} {
		_, err := reproduceFrom(t.Context(), fixture(c.claim, c.more), options, nil)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s: got %v", c.claim, c.more, err)
		}
	}
}

func overridden(set ...string) ReproduceOptions { return ReproduceOptions{Options: Options{Set: set}} }

func TestEveryFormatOwnsUpToOverrides(t *testing.T) {
	options := overridden("seed=2", "runs=5")
	options.Out = t.TempDir()
	r := reproduced(t, doubling+"min = 0", "", options)
	pages := []string{readFile(t, options.Out, "report.html")}
	for _, format := range []Format{Table, Markdown, LaTeX, JSON} {
		var page strings.Builder
		testenv.Must(t, Writer{To: &page, Format: format}.ReproductionInBrief(r))
		pages = append(pages, page.String())
	}
	for i, page := range pages {
		warned := strings.Contains(page, "in delay, 5 runs are fewer than the standard 50")
		onStandardError := i == 1
		if !strings.Contains(page, "Not the standard set-up: seed=2 and runs=5, over 5 runs with seed 2") ||
			warned == onStandardError {
			t.Error(page)
		}
	}
}

func TestOneRunJudgesNoClaim(t *testing.T) {
	_, err := reproduceFrom(t.Context(), fixture(doubling+"min = 0", ""), overridden("runs=1"), nil)
	if _, bad := errors.AsType[*InputError](err); !bad {
		t.Errorf("got %v", err)
	}
}

func TestAPaperPassesOnWarningsThatAreNotItsDesign(t *testing.T) {
	for more, want := range map[string]int{"": 1, `by_design = ["before their first frame"]`: 0} {
		got := reproduced(t, doubling+"min = 0", more, overridden("duration=1s")).Papers[0].Warnings
		if strings.Count(strings.Join(got, ""), "in delay, up to 100% of sessions ended before their first frame") != want {
			t.Errorf("%s: got %q", more, got)
		}
	}
}

func TestASettingThatEveryVariantOverridesLeadsToOneThatTakesIt(t *testing.T) {
	for set, want := range map[string]string{
		"edge.prefetch.alpha=0.5": "to change one, set variant.smart.edge.prefetch.alpha",
		"edge.prefetch.alhpa=0.5": `did you mean "alpha"?`,
	} {
		if got := mustLoad(t, "smart-prefetch", set).Warnings(); len(got) != 1 || !strings.HasSuffix(got[0], want) {
			t.Errorf("%s: got %q", set, got)
		}
	}
}

func TestClaimsAndFiguresOutsideANarrowedSweepAreLeftOut(t *testing.T) {
	const figure = `figure = [
  { source = "F", experiment = "delay", metrics = ["startup_s"], x = "variant", where.catalog.length = "40s" },
]`
	for claim, judged := range map[string]int{
		doubling + `min = 0, where.catalog.length = "4s"`:                                                           1,
		doubling + `min = 0, where.catalog.length = "40s"`:                                                          0,
		doubling + `min = 0, where.catalog.length = ["4s", "40s"]`:                                                  0,
		`metric = "startup_s", variant = "a", min = 0, where.catalog.length = "4s", against.catalog.length = "40s"`: 0,
	} {
		options := overridden("catalog.length=4s")
		options.Out = t.TempDir()
		r := reproduced(t, claim, figure, options)
		drawn := strings.Contains(readFile(t, options.Out, "report.html"), "<svg")
		if len(r.Claims) != judged || len(r.Papers[0].Untested) != 1-judged || drawn {
			t.Errorf("%s: got %+v", claim, r)
		}
	}
}

func TestEachPartOfAClaimHasItsOwnReason(t *testing.T) {
	const claim = `metric = "bitrate_kbps", parts = [
  { variant = "a", published = 1000, decimals = 4 }, { variant = "big", published = 2010 },
]`
	r := reproduced(t, claim, "", ReproduceOptions{})
	var page, latex strings.Builder
	testenv.Must(t, Writer{To: &page}.Reproduction(r))
	want := regexp.MustCompile(`part 1: published 1000.*Equal to 4 decimals\n *part 2: published 2010.*within 5%.*\n$`)
	if !want.MatchString(page.String()) {
		t.Error(&page)
	}
	testenv.Must(t, Writer{To: &latex, Format: LaTeX}.Reproduction(r))
	for _, row := range []string{"\nFig. 1: So & 1000 & 1000 & reproduced", "\np & $1$ & $0$ & $0$ & $0$"} {
		if !strings.Contains(latex.String(), row) {
			t.Errorf("no %q in\n%s", row, &latex)
		}
	}
}
