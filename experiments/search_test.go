package experiments

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

// sharing has n clients fetch 4 Mbit each over one link of rate r, so all start after 4n/r.
const sharing = `catalog = { bitrates = ["1Mbps"], length = "4s" }
access = { rate = "50Mbps", shared = true, transport = "fluid", latency = "0s" }
clients.abr = "dynamic"
clients.arrival = "0s"
check = [{ metric = "startup_s", max = 3 }]
`

// luckyRate has one client fetch 4 Mbit at a rate from U(2, 6) Mbit/s, so its mean
// startup delay is ln 3 s and the latency.
const luckyRate = `catalog = { bitrates = ["1Mbps"], length = "4s" }
clients.abr = "dynamic"
clients.rate = { uniform = ["2Mbps", "6Mbps"] }
access = { transport = "fluid", latency = "0s" }
check = [{ metric = "startup_s", max = 2 }]
`

func trySearch(t *testing.T, toml string, options SearchOptions, set ...string) (*result.Search, error) {
	t.Helper()
	options.Set = set
	return Search(t.Context(), writeFile(t, toml, t.TempDir(), "e.toml"), options)
}

func mustSearch(t *testing.T, toml string, options SearchOptions, set ...string) *result.Search {
	t.Helper()
	s, err := trySearch(t, toml, options, set...)
	testenv.Must(t, err)
	return s
}

func TestSearchFindsClosedFormsInEachUnit(t *testing.T) {
	t.Parallel()
	// The second of two viewers finds a video of 5 MB whole, or under LRU none of it.
	const twoViewers = `catalog = { bitrates = ["1Mbps"], length = "40s" }
access.rate = "9Mbps"
edge.start = "cold"
clients = { count = 2, arrival = { every = "1m" } }
check = [{ metric = "hit_ratio", min = 0.5 }]`
	for _, c := range []struct {
		file    string
		options SearchOptions
		limit   float64
		unit    string
	}{
		{sharing, SearchOptions{Largest: "clients.count=1..1000"}, 37.5, ""},
		{sharing, SearchOptions{Smallest: "access.rate=100kbps..1Gbps"}, 4e6 / 3, "bit/s"},
		{sharing, SearchOptions{Largest: "access.latency=0s..1m", Resolution: 1e-4}, 2.92, "s"},
		{sharing, SearchOptions{Largest: "access.latency=0m..1m"}, 2.92, "s"},
		{twoViewers, SearchOptions{Smallest: "edge.cache=1MB..1GB"}, 5e6, "bytes"},
		{twoViewers, SearchOptions{Smallest: "edge.cache=1 segment..99 segments"}, 9.5, "segments"},
	} {
		s := mustSearch(t, c.file, c.options)
		p := s.Points[0]
		low, high := min(*p.Value, *p.FailsAt), max(*p.Value, *p.FailsAt)
		gap := low * max(c.options.Resolution, 0.01)
		if c.unit == "" || c.unit == "segments" {
			gap = 1
		}
		if low > c.limit || high < c.limit || high-low > gap*1.000001 || (low == *p.Value) != (c.options.Largest != "") {
			t.Errorf("%+v: holds at %v and fails at %v, want %v between", c.options, *p.Value, *p.FailsAt, c.limit)
		}
		if s.Unit != c.unit || !p.Monotonic || len(p.Undecided) > 0 || p.Runs != 10*len(p.Trials) {
			t.Errorf("%+v: got %q and %+v", c.options, s.Unit, p)
		}
	}
}

func TestSearchAnswersForEachVariantAndSweptValue(t *testing.T) {
	s := mustSearch(t, sharing+`variant = [{ name = "near" }, { name = "far", access.latency = "1s" }]
sweep = { "access.rate" = ["9Mbps", "1Mbps"], "clients.count" = [1, 2] }`, SearchOptions{Largest: "clients.count=1..20"})
	var got []string
	for _, p := range s.Points {
		answer := "none"
		if p.Value != nil {
			answer = fmt.Sprint(*p.Value)
		}
		got = append(got, fmt.Sprint(p.Variant, p.Params, answer))
	}
	want := "[nearmap[access.rate:9Mbps]6 farmap[access.rate:9Mbps]4 nearmap[access.rate:1Mbps]none farmap[access.rate:1Mbps]none]"
	if fmt.Sprint(got) != want || s.Found() {
		t.Errorf("got %v", got)
	}
}

func TestAVariantWithItsOwnValueIsTheOtherSideOfACheck(t *testing.T) {
	s := mustSearch(t, `catalog = { bitrates = ["1Mbps"], length = "4s" }
access = { transport = "fluid", latency = "0s" }
clients.abr = "dynamic"
variant = [{ name = "today", access.rate = "2Mbps" }, { name = "new" }]
check = [{ metric = "startup_s", versus = "today", relative = true, max = -0.74 }]`, SearchOptions{Smallest: "access.rate=1Mbps..20Mbps"})
	if len(s.Points) != 1 || s.Points[0].Variant != "new" {
		t.Fatalf("got %+v", s.Points)
	}
	testenv.Near(t, "the rate", *s.Points[0].Value, 2e6/0.26*1.005, 2e6/0.26*0.005)
}

func TestSearchSpendsRunsNearTheLimitAndSharesItsDraws(t *testing.T) {
	t.Parallel()
	p := mustSearch(t, luckyRate, SearchOptions{Largest: "access.latency=0s..10s", MaxRuns: 200}).Points[0]
	const limit = 2 - 1.0986
	if *p.Value > limit || *p.FailsAt < limit || len(p.Undecided) != 2 || p.Undecided[0] <= *p.Value || p.Undecided[1] >= *p.FailsAt {
		t.Fatalf("got %v, %v and %v", *p.Value, p.Undecided, *p.FailsAt)
	}
	fetchTimes := map[int]float64{} // by runs
	for _, trial := range p.Trials {
		if trial.Value > 2 && trial.Runs > 10 || trial.Verdict == result.Undecided && trial.Runs < 200 {
			t.Errorf("%s got %d runs", trial.Setting, trial.Runs)
		}
		fetch := trial.Checks[0].Mean - trial.Value
		if earlier, ok := fetchTimes[trial.Runs]; ok {
			testenv.Near(t, "the fetch time at "+trial.Setting, fetch, earlier, 1e-6)
		}
		fetchTimes[trial.Runs] = fetch
	}
}

func TestSearchDoesNotTakeAFewZerosForProof(t *testing.T) {
	t.Parallel()
	const file = rareStalls + `check = [{ metric = "stall_s", max = 0.002 }]`
	p := mustSearch(t, file, SearchOptions{Smallest: "access.rate=1Mbps..20Mbps", Resolution: 0.2}).Points[0]
	if runs, far := p.Trial(p.Value).Runs, p.Trials[len(p.Trials)-1].Runs; runs < 299 || far != 10 {
		t.Errorf("the answer has %d runs, and the far end %d", runs, far)
	}
	s := mustSearch(t, file, SearchOptions{Smallest: "access.rate=5Mbps..20Mbps", MaxRuns: 20})
	if !strings.Contains(fmt.Sprint(s.Warnings), "raise --max-runs") {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestSearchSaysWhenTheOutcomeIsNotMonotonic(t *testing.T) {
	band := strings.Replace(sharing, "max = 3", "min = 1, max = 3", 1)
	s := mustSearch(t, band, SearchOptions{Largest: "clients.count=1..100"})
	if p := s.Points[0]; *p.Value != 37 || p.Monotonic || !strings.Contains(fmt.Sprint(s.Warnings), "not monotonic") {
		t.Errorf("got %v and %q", *p.Value, s.Warnings)
	}
	if s = mustSearch(t, sharing, SearchOptions{Smallest: "clients.count=1..100"}); !strings.Contains(fmt.Sprint(s.Warnings), "--largest?") {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestAResumedSearchEndsAsAWholeOneDoes(t *testing.T) {
	t.Parallel()
	file := writeFile(t, luckyRate+`variant = [{ name = "a" }, { name = "b", catalog.bitrates = ["900kbps"] }]`, t.TempDir(), "e.toml")
	whole, parts := t.TempDir(), t.TempDir()
	options := SearchOptions{Largest: "access.latency=0s..10s", MaxRuns: 40, Out: whole, Workers: 3, Resume: true}
	s, err := Search(t.Context(), file, options)
	testenv.Must(t, err)
	expectTheSameReportAgain(t, whole, strings.Count(readFile(t, whole, "report.html"), "<svg"))

	ctx, cancel := context.WithCancel(t.Context())
	options.Out, options.Workers = parts, 1
	options.Progress = func(done, _ int) {
		if done == s.Points[0].Runs+25 {
			cancel()
		}
	}
	if _, err = Search(ctx, file, options); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	other := options
	other.Largest = "access.latency=0s..9s"
	if _, err = Search(t.Context(), file, other); !errors.As(err, new(*InputError)) {
		t.Errorf("another search got %v", err)
	}
	var notes []string
	options.Note = func(sentence string) { notes = append(notes, sentence) }
	for _, want := range []string{"Resuming from", "Every run is already in"} {
		_, err = Search(t.Context(), file, options)
		testenv.Must(t, err)
		if !slices.ContainsFunc(notes, func(note string) bool { return strings.HasPrefix(note, want) }) {
			t.Errorf("no %q in %q", want, notes)
		}
	}
	for _, name := range []string{"search.json", "report.html", filepath.Join("figures", "search-1-startup_s.svg")} {
		if readFile(t, parts, name) != readFile(t, whole, name) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestSearchRefusesWhatItCannotAnswer(t *testing.T) {
	for _, c := range []struct{ more, largest, want string }{
		{"", "", "either --largest or --smallest"},
		{"", "clients.count=5", "KEY=LOW..HIGH"},
		{"", "clients.count=9..1", "the lower value first"},
		{"", "clients.cont=1..9", `did you mean "count"`},
		{"", "clients.count=1..1e9", "from 1 to 1000000"},
		{"", "access.rate=1..9", "with its unit"},
		{"", "access.rate=1Mbps..9s", "of one kind"},
		{"", "runs=1..9", "cannot be searched"},
		{"", "access.coherence=1s..9s", "no effect"},
		{"clients.group = [{ count = 2 }]", "clients.count=1..9", "clients.group.0.count"},
		{`variant = [{ name = "a", clients.count = 2 }]`, "clients.count=1..9", "sets clients.count itself"},
	} {
		_, err := trySearch(t, sharing+c.more, SearchOptions{Largest: c.largest})
		if !errors.As(err, new(*InputError)) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.largest, err, c.want)
		}
	}
	if _, err := trySearch(t, oneSegment, SearchOptions{Largest: "clients.count=1..9"}); !strings.Contains(fmt.Sprint(err), "no [[check]]") {
		t.Errorf("got %v", err)
	}
}
