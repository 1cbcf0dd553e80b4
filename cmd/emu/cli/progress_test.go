package cli

import (
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestProgressGivesTheCountAndTheTimeLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var terminal strings.Builder
		p := progress{terminal: &terminal}
		for done := range 11 { // a run every two seconds
			terminal.Reset()
			p.show(done, 30)
			time.Sleep(2 * time.Second)
		}
		if !regexp.MustCompile(`10/30.*20s:(39|40)s`).MatchString(terminal.String()) {
			t.Errorf("got %q, want 10 of 30 runs, with 20 s gone and 40 s left", terminal.String())
		}
	})
}

func TestProgressGivesTheTimeLeftWithinOneRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var terminal strings.Builder
		underway := (&progress{terminal: &terminal}).underway()
		for second := range 26 { // of a hundred
			terminal.Reset()
			underway(float64(second)/100, 1)
			time.Sleep(time.Second)
		}
		if !regexp.MustCompile(`0/1 +25%.*25s:1m1[45]s`).MatchString(terminal.String()) {
			t.Errorf("got %q, want a quarter of the run, with 25 s gone and 75 s left", terminal.String())
		}
	})
}
