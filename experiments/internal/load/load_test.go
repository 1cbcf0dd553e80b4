package load

import (
	"strings"
	"testing"

	"dashemu/experiments/internal/spec"
	"dashemu/internal/testenv"
)

const valid = "catalog.bitrates = ['1Mbps']\naccess.rate = '2Mbps'\n"

func loadText(text string, set ...string) (*Experiment, error) {
	return Load(Source{File: "test.toml", Dir: ".", Text: []byte(text), Set: set, Kinds: spec.Builtin()})
}

func TestAnUnknownKeyIsOnlySentElsewhereIfItSeemsMisplaced(t *testing.T) {
	for _, c := range []struct{ text, set, want string }{
		{"[edge]\nruns = 3", "", "it belongs at the top"},
		{"[edge]\nabr = 'bola'", "", "it belongs under [clients]"},
		{"", "abr=bola", "it belongs under [clients]"},
		{"", "latency=1s", "under [radio]"},
		{"", "radio.trace=1Mbps", ""},
		{"[radio]\ntrace = 1", "", ""},
		{"", "edge.count=3", ""},
		{"[edge]\ncount = 3", "", ""},
		{"", "edge.seed=3", ""},
		{"", "edge.blocks=3", ""},
	} {
		_, err := loadText(valid+c.text, strings.Fields(c.set)...)
		if err == nil || !strings.Contains(err.Error(), "unknown key") || !strings.Contains(err.Error(), c.want) ||
			strings.Contains(err.Error(), "belongs") != (c.want != "") {
			t.Errorf("%q with %q: %v", c.text, c.set, err)
		}
	}
}

func TestAKeyOfAnotherTableIsNotTakenOnlyForAMisspelling(t *testing.T) {
	_, err := loadText(valid, "access.shaper.rate=1Mbps")
	if err == nil || !strings.Contains(err.Error(), `did you mean "shared"? Or write it under [clients]`) {
		t.Error(err)
	}
}

func TestACheckFindsItsPointsAndKeepsThemWhenNarrowed(t *testing.T) {
	e, err := loadText(valid+`variant = [{ name = "a" }, { name = "b" }]
sweep."access.latency" = ["10ms", "1s"]
check = [{ metric = "stall_s", versus = "a", where = { "access.latency" = "1000ms" }, max = 0 }]`, "clients.count=1")
	testenv.Must(t, err)
	// Points go by swept value, and then by variant.
	if pairs := e.Checks[0].Pairs; len(pairs) != 1 || pairs[0] != (Pair{3, 2}) {
		t.Fatalf("got %v", pairs)
	}
	narrow, err := e.Narrow(3, "clients.count", "5")
	testenv.Must(t, err)
	if p := narrow.Points; len(p) != 2 || p[0].Variant != "b" || p[1].World.Clients.Total != 5 || narrow.Checks[0].Pairs[0] != (Pair{0, 1}) {
		t.Errorf("got %+v with %v", p, narrow.Checks[0].Pairs)
	}
}
