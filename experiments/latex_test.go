package experiments

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestLaTeXGivesEveryEstimateAndItsCaveat(t *testing.T) {
	// A segment of 4 Mbit takes 4 s on one trace and 2 s on the other. On the steady link it takes 3.2 s.
	dir := t.TempDir()
	writeFile(t, "mbps\n1\n1\n", dir, "a.csv")
	trace := writeFile(t, "mbps\n2\n2\n", dir, "b.csv")
	s := runIdeal(t, `runs = 4
show = ["startup_s"]
rank = ["startup_s"]
catalog = { bitrates = ["1Mbps"], length = "4s" }
variant = [{ name = "traces" }, { name = "steady", access.rate = "1.25Mbps" }]`, "access.trace="+filepath.Dir(trace), "access.offset=0s")
	page := written(t, s, LaTeX)
	// The half-width is t(3) = 3.182 times a standard error of 1/√3.
	if got := strings.Count(page, `$+0.200 \pm 1.837$\rlap{$^\dagger$}`); got != 3 {
		t.Errorf("%d differences in\n%s", got, page)
	}
	for line := range strings.Lines(page) {
		if strings.HasPrefix(line, `\caption`) && !strings.Contains(line, "4 runs replay the same traces") {
			t.Error(line)
		}
	}
}
