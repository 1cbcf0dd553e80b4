package experiments

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

func doesNotWarn(t *testing.T, s *result.Summary, words string) {
	t.Helper()
	if strings.Contains(strings.Join(s.Warnings, "\n"), words) {
		t.Errorf("a warning has %q: %q", words, s.Warnings)
	}
}

// Of five clients one only warms up, and one of the other four is out of coverage.
const partlyCovered = `
runs = 2
warmup = "1s"
catalog = { bitrates = ["1Mbps"], length = "8s" }
radio.slot = "1s"
[clients]
abr = "dynamic"
snr = "20dB"
arrival = "2s"
group = [{ arrival = "0s" }, { name = "near", count = 3 }, { name = "far", snr = "-30dB" }]
`

func TestWarningsAboutSessionsGiveTheirShare(t *testing.T) {
	s := runTOML(t, partlyCovered)
	warns(t, s, "25% of sessions were out of coverage")
	if !slices.Contains(s.Show, "failed_share") || len(s.Warnings) > 1 {
		t.Errorf("a session that fails belongs in the table, not a warning: got %q and %q", s.Show, s.Warnings)
	}
	warns(t, runTOML(t, partlyCovered, "duration=30s"), "25% of sessions ended before their first frame;")
	warns(t, runTOML(t, partlyCovered, "duration=30s", "sweep.clients.group.near.count=[1, 3]"), "up to 50% of sessions ended before")
	warns(t, runTOML(t, partlyCovered, "duration=9s", "clients.group.near.arrival=10s"), "60% of clients would have arrived")
}

// allowLosses is the checks that let others hold where sessions are lost.
const allowLosses = `{ metric = "never_started_share", max = 0.5 }, { metric = "failed_share", max = 0.5 }`

func TestACheckSaysHowManySessionsItLeavesOut(t *testing.T) {
	const leavesOut = "it leaves out the "
	for check, want := range map[string]string{
		`metric = "stall_ratio", variant = "far"`:                  "25% of sessions that never started",
		`metric = "stall_ratio", variant = "far", group = "near"`:  "",
		`metric = "stall_ratio", variant = "near"`:                 "",
		`metric = "stall_ratio", variant = "near", versus = "far"`: "0% of sessions that never started, and 25% in far",
		`metric = "played_s", variant = "far"`:                     "",
	} {
		s := runTOML(t, partlyCovered, "check=[{ max = 1, "+check+" }, "+allowLosses+"]",
			`variant=[{ name = "far" }, { name = "near", clients.group.far.snr = "20dB" }]`)
		testenv.Near(t, "never_started_share", meanOf(s, "never_started_share"), 0.25, 0)
		if _, got, _ := strings.Cut(s.Checks[0].Detail, leavesOut); !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", check, s.Checks[0].Detail, want)
		}
	}
}

func TestTheMetricsThatNeedAPictureAreThoseThatLackASessionWithoutOne(t *testing.T) {
	groups := runTOML(t, partlyCovered, "catalog.resolutions=[720p]", "clients.abr=csbaa").Points[0].Groups
	for name := range groups["near"].Metrics {
		if _, has := groups["far"].Metrics[name]; has == metrics.Named(name).NeedsPicture() {
			t.Errorf("%s: a session that never starts has it: %v", name, has)
		}
	}
}

func TestASearchIsNotFlatteredByViewersWhoSeeNothing(t *testing.T) {
	// The one viewer out of coverage is at most 1% of 100 viewers or more.
	options := SearchOptions{Smallest: "clients.group.near.count=90..110", MaxRuns: 10}
	options.Set = []string{`check=[{ metric = "bitrate_kbps", min = 1 }]`}
	found, err := Search(t.Context(), writeFile(t, partlyCovered, t.TempDir(), "cell.toml"), options)
	testenv.Must(t, err)
	if got := found.Points[0].Value; got == nil || *got != 99 {
		t.Errorf("got %+v", found.Points[0])
	}
}

func TestASearchWarnsOfItsRunsWithOrWithoutAnAnswer(t *testing.T) {
	file := writeFile(t, partlyCovered, t.TempDir(), "cell.toml")
	for bound, want := range map[string]string{"min = 1": "at 9, 10% of", "min = 5000": "at 3, 25% of"} {
		options := SearchOptions{Largest: "clients.group.near.count=3..9", MaxRuns: 10}
		options.Set = []string{`check=[{ metric = "bitrate_kbps", ` + bound + " }, " + allowLosses + "]"}
		options.Out = filepath.Join(t.TempDir(), "out")
		found, err := Search(t.Context(), file, options)
		testenv.Must(t, err)
		warns(t, &result.Summary{Warnings: found.Warnings}, want+" sessions were out of coverage")
	}
}

func TestASearchThatNeedsABuiltinChangedSaysHowToCopyIt(t *testing.T) {
	toml, err := BuiltinText("cell-capacity")
	testenv.Must(t, err)
	for file, want := range map[string]bool{"cell-capacity": true, writeFile(t, toml, t.TempDir(), "my.toml"): false} {
		_, err := Search(t.Context(), file, SearchOptions{Largest: "clients.count=21..200"})
		if err == nil || strings.Contains(err.Error(), "emu init cell-capacity") != want {
			t.Errorf("%s: got %v", file, err)
		}
	}
}

func TestTracesThatAreSkippedOrFadedAreWarnedOf(t *testing.T) {
	t.Chdir(t.TempDir())
	for i := range 5 {
		writeFile(t, fmt.Sprintf("time_s,rate_mbps\n0,%d\n9,2\n", 2+i), "rates", fmt.Sprint(i))
		writeFile(t, fmt.Sprintf("time_s,snr_db\n0,%d\n9,2\n", 2+i), "snrs", fmt.Sprint(i))
	}
	const twoRuns = "runs = 2\ncatalog = { bitrates = ['1Mbps'], length = '4s' }\naccess.rate = '5Mbps'\nclients.count = 2"
	for set, want := range map[string]string{
		"access.trace=rates":                         "only the first 4 of 5 traces; set runs to 3",
		"access.trace=rates runs=1":                  "only the first 2 of 5 traces; set runs to 3",
		"access.trace=rates access.shared=true":      "only the first 2 of 5 traces; set runs to 5",
		"backhaul.trace=rates":                       "only the first 2 of 5 traces; set runs to 5",
		"parent.cache=1MB parent.uplink.trace=rates": "only the first 2 of 5 traces; set runs to 5",
		"radio.slot=1s clients.snr_trace=snrs":       "only the first 4 of 5 traces; set runs to 3",

		"access.trace=rates access.fading=rayleigh":     "access.fading: it multiplies the trace's rates",
		"backhaul.trace=rates backhaul.fading=rayleigh": "backhaul.fading: it multiplies the trace's rates",
	} {
		warns(t, runTOML(t, twoRuns, strings.Fields(set)...), want)
	}
	doesNotWarn(t, runTOML(t, twoRuns, "access.trace=rates", "runs=3"), "trace")
}

func TestAReplayGetsOnlyAdviceThatFitsIt(t *testing.T) {
	s := runTOML(t, replaying(writeLog(t, sixRequests)), "edge.cache=1MB")
	if s.Show[0] != "hit_ratio" {
		t.Errorf("it shows %v", s.Show)
	}
	if table := written(t, s, Table); strings.Contains(table, "±") || !strings.Contains(table, "so no intervals") {
		t.Errorf("an exact result has intervals:\n%s", table)
	}

	whole, ranges := "url,bytes\n", "url,bytes\n"
	for i := range 100 {
		whole += "/a,100\n"
		ranges += fmt.Sprintf("/a,%d\n", 100+i)
	}
	doesNotWarn(t, runTOML(t, replaying(writeLog(t, whole)), "edge.cache=1MB"), "hits are overstated")
	s = runTOML(t, replaying(writeLog(t, ranges)), "edge.cache=1MB")
	warns(t, s, "hits are overstated")
}

func TestASearchOfAReplayShowsNoIntervals(t *testing.T) {
	file := writeFile(t, replaying(writeLog(t, sixRequests)), t.TempDir(), "replay.toml")
	options := SearchOptions{Smallest: "edge.cache=1B..1MB"}
	options.Set = []string{`check=[{ metric = "offload", min = 0.01 }]`}
	found, err := Search(t.Context(), file, options)
	testenv.Must(t, err)
	var table strings.Builder
	testenv.Must(t, Writer{To: &table, Format: Table}.Search(found))
	if !found.Found() || strings.Contains(table.String(), "±") || strings.Contains(table.String(), "intervals") {
		t.Error(table.String())
	}
}

func TestAnInputThatIsRunIsNamedForWhatItIs(t *testing.T) {
	const request = `h - - [01/Jan/2025:00:00:00 +0000] "GET /a HTTP/1.1" 200 5` + "\n"
	for content, want := range map[string]string{
		request + request:                "looks like a request log, not an experiment",
		strings.Repeat(request, 200_000): "requests.log = ", // more than an experiment may hold
		"time_s,rate_mbps\n0,1\n1,2\n":   "access.trace = ",
		"time_s,snr_db\n0,1\n1,2\n":      "clients.snr_trace = ",
		`{"segment_duration_ms": 1000, "bitrates_kbps": [8], "segment_sizes_bits": [[8000]]}`: "catalog.manifest = ",
		"runs = 3\n":   "catalog: missing",
		"some words\n": "not valid TOML",
	} {
		if _, err := Load(writeLog(t, content), Options{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.60q: got %v, want %s", content, err, want)
		}
	}
}

func TestInspectSaysWhatToDoWithUnknownFieldsAndFolders(t *testing.T) {
	for file, want := range map[string]string{
		writeLog(t, `{"what":"/a","bytes":3}`): "--set requests.object_column=NAME",
		t.TempDir():                            "to inspect its files, run: emu inspect ",
	} {
		if _, err := Inspect(file, Options{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// Two variants that differ only in such a parameter would otherwise pass any check without a word.
func TestARealPlayerWarnsOfTheDefaultRulesParameters(t *testing.T) {
	script := "clients.player={ name = 'hls.js', script = '" + writeFile(t, "var Hls;", t.TempDir(), "hls.js") + "' }"
	warns := func(e *Experiment) bool {
		return strings.Contains(strings.Join(e.loaded.Warnings, "\n"), "clients.abr: only the model player")
	}
	if !warns(mustParse(t, small, script, "clients.abr={ name = 'like-hls.js', abrBandWidthUpFactor = 0.9 }")) {
		t.Error("a changed parameter got no warning")
	}
	if saved := mustParse(t, small, script).loaded.Outline().Text; warns(mustParse(t, saved)) {
		t.Error("the defaults that a saved experiment spells out got a warning")
	}
}
