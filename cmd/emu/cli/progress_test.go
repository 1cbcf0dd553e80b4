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
