package experiments

import (
	"strings"
	"testing"
	"testing/fstest"

	"dashemu/experiments/result"
)

func fixture(claim string) fstest.MapFS {
	// Doubling the bitrate doubles the startup delay, whose mean is ln 3 at first.
	return fstest.MapFS{
		"builtin/delay.toml": {Data: []byte(oneSegment + `runs = 200
variant = [{ name = "a" }, { name = "twin" }, { name = "big", catalog.bitrates = ["2Mbps"] }]
sweep.catalog.length = ["4s", "40s"]`)},
		"builtin/papers/p.toml": {Data: []byte(`title = "P"
claim = [{ source = "Fig. 1", text = "So", experiment = "delay", cause = "Our rates", ` + claim + ` }]`)},
	}
}

func TestVerdictsFollowTheRule(t *testing.T) {
	const doubling = `metric = "startup_s", variant = "big", versus = "a", relative = true, `
	for claim, want := range map[string]result.Outcome{
		doubling + "published = 1.03": result.Reproduced,
		doubling + "published = 0.5":  result.TrendOnly,
		doubling + "published = -1":   result.NotReproduced,
		doubling + "min = 0":          result.Reproduced,
		doubling + "max = 0.4":        result.NotReproduced,

		`metric = "startup_s", variant = "a", published = 1.0986`:                 result.Reproduced,
		`metric = "startup_s", variant = "a", published = 1.3`:                    result.NotReproduced,
		`metric = "bitrate_kbps", variant = "a", published = 1001, decimals = 0`:  result.NotReproduced,
		`metric = "bitrate_kbps", variant = "a", published = 1000, decimals = 4`:  result.Reproduced,
		`metric = "startup_s", variant = "twin", versus = "a", min = 0`:           result.NotReproduced,
		`metric = "startup_s", variant = "twin", versus = "a", published = 0.001`: result.NotReproduced,
		// 0.5 MB at 4 s and 5 MB at 40 s.
		`metric = "origin_bytes", variant = "a", min = 1e6`: result.TrendOnly,
		`metric = "origin_bytes", variant = "a", where.catalog.length = "40s", against.catalog.length = "4s", relative = true, published = 9`: result.Reproduced,
	} {
		r, err := reproduceFrom(t.Context(), fixture(claim), ReproduceOptions{}, nil)
		if err != nil {
			t.Fatal(err)
		}
		got := r.Claims[0]
		if got.Verdict != want || got.Low == nil || strings.Contains(got.Reason, "Our rates") == (want == result.Reproduced) {
			t.Errorf("%s: %s (%s), want %s", claim, got.Verdict, got.Reason, want)
		}
	}
}

func TestClaimsAreValidatedBeforeAnyRun(t *testing.T) {
	options := ReproduceOptions{Progress: func(int, int) { t.Error("a run began") }}
	if _, err := reproduceFrom(t.Context(), fixture(`metric = "startup_s", variant = "bigg", min = 0`), options, nil); err == nil || !strings.Contains(err.Error(), `did you mean "big"`) {
		t.Errorf("got %v", err)
	}
}
