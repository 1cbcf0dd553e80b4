package judge

import (
	"fmt"
	"strings"
	"testing"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/result"
)

// atMost checks a metric at a point, less that at another unless it is −1.
func atMost(metric string, limit float64, point, versus int) load.Check {
	c := load.Check{Max: &limit, Selection: load.Selection{
		Metric: metric, Variant: string(rune('a' + point)), Pairs: []load.Pair{{Point: point, Versus: versus}},
	}}
	if versus >= 0 {
		c.Versus = string(rune('a' + versus))
	}
	return c
}

func losing(bitrate float64, shares map[string]float64) samples {
	s := samples{"played_s": constant(4), "stall_s": constant(0), "bitrate_kbps": constant(bitrate)}
	for name, share := range shares {
		s[name] = constant(share)
	}
	return s
}

func TestACheckDoesNotHoldOnSurvivorsAlone(t *testing.T) {
	type lost = map[string]float64
	stalls, lessStalls := atMost("stall_s", 1, 0, -1), atMost("stall_s", 1, 1, 0)
	onlyMin, ofGroup := atMost(quitShare, 1, 0, -1), atMost(quitShare, 1, 0, -1)
	onlyMin.Min, onlyMin.Max, ofGroup.Group = new(0.0), nil, "some"
	for name, c := range map[string]struct {
		lost   lost
		checks []load.Check
		asks   string
	}{
		"1% is negligible":          {lost{failedShare: 0.01, neverStartedShare: 0.01}, []load.Check{stalls}, ""},
		"failures":                  {lost{failedShare: 0.02}, []load.Check{stalls}, "failed_share"},
		"small losses add up":       {lost{failedShare: 0.007, quitShare: 0.007}, []load.Check{stalls}, "failed_share and quit_share"},
		"no picture":                {lost{neverStartedShare: 0.5}, []load.Check{stalls}, "never_started_share"},
		"a metric of every session": {lost{neverStartedShare: 0.5}, []load.Check{atMost("played_s", 9, 0, -1)}, ""},
		"bounded":                   {lost{quitShare: 0.5}, []load.Check{stalls, atMost(quitShare, 0.6, 0, -1)}, ""},
		"another share is bounded":  {lost{quitShare: 0.5}, []load.Check{stalls, atMost(failedShare, 0.6, 0, -1)}, "quit_share"},
		"bounded elsewhere":         {lost{quitShare: 0.5}, []load.Check{stalls, atMost(quitShare, 0.6, 1, -1)}, "quit_share"},
		"bounded from below":        {lost{quitShare: 0.5}, []load.Check{stalls, onlyMin}, "quit_share"},
		"bounded in one group":      {lost{quitShare: 0.5}, []load.Check{stalls, ofGroup}, "quit_share"},
		"the control loses them":    {lost{quitShare: 0.5}, []load.Check{lessStalls}, "quit_share"},
		"the difference is bounded": {lost{quitShare: 0.5}, []load.Check{lessStalls, atMost(quitShare, 0, 1, 0)}, ""},
	} {
		s := summaryOf(1, losing(1000, c.lost), losing(1000, nil))
		got := Evaluate(c.checks, s, false)[0]
		if c.asks == "" && !got.Passed ||
			c.asks != "" && (got.Passed || got.Verdict != result.Undecided || !strings.HasSuffix(got.Detail, "a max for "+c.asks)) {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestLosingSessionsNeverRaisesARank(t *testing.T) {
	quitting := func(bitrate, share float64) samples { return losing(bitrate, map[string]float64{quitShare: share}) }
	c := Cases(summaryOf(1, quitting(9000, 0.5), quitting(5000, 0.1), quitting(1000, 0.02), quitting(2000, 0.025)))[0]
	got := ""
	for _, p := range c.Order("bitrate_kbps") {
		got += fmt.Sprint(p.Rank, p.Variant)
	}
	if front := c.Front([]string{"bitrate_kbps", "stall_s"}); got != "1d2c3b4a" || len(front) != 1 || front[0] != "d" {
		t.Errorf("the order is %s, and the front %q", got, front)
	}
}
