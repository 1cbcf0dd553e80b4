package experiments

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

// In this world a segment of 4 s takes 1 s to arrive.
const plainViewing = `
runs = 2
catalog = { bitrates = ["1Mbps"], segment = "4s", length = "3m" }
access = { rate = "4Mbps", latency = "0s", transport = "fluid" }
clients.abr = "dynamic"
`

func TestViewersMetricsOnTimelinesWorkedOutOnPaper(t *testing.T) {
	const dies = `access.rate=[["0s", "4Mbps"], ["2s", "0bps"]]`
	for _, c := range []struct {
		set   []string
		want  map[string]float64
		shown string
	}{
		{
			[]string{`clients.actions=[{ after = "30s", seek = "2m" }, { after = "10s", pause = "20s" }]`},
			map[string]float64{"paused_s": 20, "seeks": 1, "seek_s": 1, "stalls": 0, "played_s": 90, "startup_s": 1, "failed_share": 0},
			"seek_s",
		},
		{
			[]string{dies},
			map[string]float64{"failed_share": 1, "quit_share": 0, "unfinished": 0, "played_s": 8, "stall_s": 53, "mos": 1, "rebuffer_ratio": 53.0 / 62},
			"failed_share",
		},
		{
			[]string{dies, `clients.patience={ stall = "15s" }`, `clients.actions=[{ after = "1s", pause = "20s" }]`},
			map[string]float64{"failed_share": 0, "quit_share": 1, "stall_s": 15, "mos": 1, "rebuffer_ratio": 15.0 / 24, "stall_ratio": 15.0 / 24},
			"quit_share",
		},
		{
			[]string{"clients.count=4", `clients.patience.startup={ cycle = ["500ms", "2s", "3s", "4s"] }`},
			map[string]float64{"quit_share": 0.25, "never_started_share": 0.25, "startup_s": 1},
			"quit_share",
		},
	} {
		s := runTOML(t, plainViewing, c.set...)
		for name, want := range c.want {
			got, ok := s.Points[0].Metrics[name]
			testenv.Near(t, fmt.Sprint(c.set, name), got.Mean, want, 1e-6)
			if !ok {
				t.Errorf("%v has no %s", c.set, name)
			}
		}
		if !slices.Contains(s.Show, c.shown) {
			t.Errorf("%v shows only %v", c.set, s.Show)
		}
	}
}

func TestLostViewersAreShownWhateverTheFileChooses(t *testing.T) {
	s := runTOML(t, plainViewing, `show=["stall_s"]`, `clients.patience.startup="10ms"`)
	if fmt.Sprint(s.Show) != "[stall_s quit_share]" {
		t.Error(s.Show)
	}
}

func TestAStallThatIsOpenAtTheEndRuinsTheScore(t *testing.T) {
	for _, segment := range []string{"2s", "2.002s"} {
		s := runTOML(t, plainViewing, "duration=5m", "clients.give_up_after=never", "catalog.segment="+segment,
			`access.rate=[["0s", "1.2Mbps"], ["30s", "0bps"]]`)
		testenv.Near(t, segment, s.Points[0].Metrics["mos"].Mean, 1, 0.01)
	}
}

func TestCachesSeeASeeksRequests(t *testing.T) {
	// Of the 45 segments, the viewer has asked for all when they go back to the start.
	s := runTOML(t, plainViewing, "edge.cache=1GB", "edge.start=cold", `clients.actions=[{ after = "179s", seek = "0s" }]`)
	testenv.Near(t, "hit_ratio", s.Points[0].Metrics["hit_ratio"].Mean, 0.5, 1e-9)
}

func TestRandomActionsComeAtTheirRates(t *testing.T) {
	s := runTOML(t, plainViewing, "catalog.length=20h", "clients.watch=10m", "clients.count=200",
		`clients.seek_every={ exponential = "1m" }`, `clients.pause_every={ exponential = "2m" }`)
	// These are Poisson counts in 400 sessions, to four standard errors.
	testenv.Near(t, "seeks", s.Points[0].Metrics["seeks"].Mean, 10, 0.7)
	testenv.Near(t, "paused_s", s.Points[0].Metrics["paused_s"].Mean, 5*30, 20)
}

func TestWhatCannotSeekIsRefused(t *testing.T) {
	const seeks = `clients.seek_every="1m"`
	for want, set := range map[string][]string{
		"whole video at once cannot seek": {seeks, "clients.abr=fixed", "clients.requests=batch"},
		"follows a plan":                  {seeks, "clients.abr=planned"},
		"play straight to the end":        {seeks, "qoe.optimum=true"},
		"not within the video":            {`clients.actions=[{ after = "1s", seek = "3m" }]`},
		"either pause or seek":            {`clients.actions=[{ after = "1s" }]`},
		`"none", "typical"`:               {"clients.patience=long"},
	} {
		if _, err := Parse("e", plainViewing, Options{Set: set}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v", set, err)
		}
	}
}

func TestARunThatCouldNeverEndIsAnError(t *testing.T) {
	e := mustParse(t, plainViewing, "clients.give_up_after=never", `access.rate=[["0s", "4Mbps"], ["2s", "0bps"]]`)
	if _, err := e.Run(t.Context(), RunOptions{}); err == nil || !strings.Contains(err.Error(), "set a duration") {
		t.Error(err)
	}
}
