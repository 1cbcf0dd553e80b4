package experiments

import (
	"strings"
	"testing"

	"dashemu/experiments/result"
)

// rareStalls stalls in about one session of fourteen.
const rareStalls = `
catalog = { bitrates = ["1Mbps"], segment = "4s", length = "1m" }
access = { rate = "1.15Mbps", fading = "rayleigh", coherence = "2s" }
clients = { abr = "fixed", startup = 2 }
`

func TestFewerStallsNeverTurnAPassIntoAFailure(t *testing.T) {
	t.Parallel()
	const sweep = `sweep."access.rate" = ["1.2Mbps", "1.3Mbps", "1.4Mbps", "20Mbps"]`
	s := runTOML(t, rareStalls+sweep+`
check = [{ metric = "stalled_share", max = 0.02 }, { metric = "stalled_share", max = 0.125 }]`, "runs=30", "clients.count=30")
	for i := 1; i < len(s.Checks); i++ {
		if i%4 > 0 && (s.Checks[i-1].Passed && !s.Checks[i].Passed || *s.Checks[i].High > *s.Checks[i-1].High) {
			t.Errorf("%+v came after %+v", s.Checks[i], s.Checks[i-1])
		}
	}
	if s.Checks[4].Passed || !s.Checks[7].Passed {
		t.Errorf("the looser bound does not part the points: %+v", s.Checks[4:])
	}
}

func TestARareMetricIsUndecidedNearItsBoundAndHoldsFarFromIt(t *testing.T) {
	s := runIdeal(t, rareStalls+`check = [{ metric = "stall_s", max = 0.2 }, { metric = "stall_s", max = 20 }]`, "runs=30")
	if near := s.Checks[0]; near.Verdict != result.Undecided || !strings.Contains(near.Detail, "runs would do") || !s.Checks[1].Passed {
		t.Errorf("got %+v", s.Checks)
	}
	if table := written(t, s, Table); !strings.Contains(table, "/-") {
		t.Errorf("no interval is lopsided in\n%s", table)
	}
}

func TestZeroInEveryRun(t *testing.T) {
	const file = oneSegment + `check = [{ metric = "stall_s", max = 0.5 }]`
	const fixed, seldomSlow = "clients.rate=3Mbps", `clients.stay={ exponential = "1000h" }`
	for _, c := range []struct {
		set            []string
		strict, passes bool
	}{
		{[]string{"runs=10"}, false, true},
		{[]string{"runs=298"}, true, false}, // 0.99^298 is just over 5%
		{[]string{"runs=299"}, true, true},
		{[]string{fixed}, true, true},
		{[]string{fixed, seldomSlow}, true, false},
	} {
		if s := mustRun(t, mustParse(t, file, c.set...), RunOptions{Strict: c.strict}); s.Passed() != c.passes {
			t.Errorf("%+v: got %+v", c, s.Checks)
		}
	}
	for _, metric := range []string{"stall_s", "stalled_share"} {
		target := `precision={ metrics = ["` + metric + `"], relative = 0.1 }`
		if runs := runTOML(t, file, target).Points[0].Runs; runs < 299 || runs > 299*5/4 {
			t.Errorf("%s stopped on zeros after %d runs", metric, runs)
		}
		if runs := runTOML(t, file, target, fixed).Points[0].Runs; runs != 10 {
			t.Errorf("%s took %d runs of a world with nothing random", metric, runs)
		}
	}
}

func TestOnlyCheckedMetricsAreWarnedOf(t *testing.T) {
	const bitrateOnly = `show=["bitrate_kbps"]`
	for _, file := range []string{strings.Replace(oneSegment, `rate = "1Mbps", `, "", 1), rareStalls} {
		if s := runTOML(t, file, "runs=30", bitrateOnly); len(s.Warnings) > 0 {
			t.Errorf("got %q", s.Warnings)
		}
		if s := mustRun(t, mustParse(t, file, "runs=30"), RunOptions{Shown: []string{"stall_s"}}); len(s.Warnings) > 0 {
			t.Errorf("got %q", s.Warnings)
		}
		warns(t, runTOML(t, file+`check = [{ metric = "stall_s", min = 9 }]`, "runs=30", bitrateOnly), "stall")
	}
}
