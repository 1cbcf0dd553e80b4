package experiments

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"dashemu/experiments/result"
)

// oneSegment has four clients fetch 4 Mbit at a rate drawn from U(2, 6) Mbit/s,
// so the mean startup delay is ∫ 4/r dr / 4 = ln 3.
const oneSegment = `
catalog = { bitrates = ["1Mbps"], length = "4s" }
access = { rate = "1Mbps", transport = "fluid", latency = "0s" }
clients = { count = 4, abr = "dynamic", arrival = "0s", rate = { uniform = ["2Mbps", "6Mbps"] } }
`

func warns(t *testing.T, s *result.Summary, want string) {
	t.Helper()
	if !strings.Contains(strings.Join(s.Warnings, "\n"), want) {
		t.Errorf("no warning has %q: %q", want, s.Warnings)
	}
}

func TestIntervalsWithAProblemSaySo(t *testing.T) {
	one := runTOML(t, oneSegment, "runs=1")
	if warns(t, one, "one run has no interval"); strings.Contains(written(t, one, JSON), `"low"`) {
		t.Error("one run has an interval")
	}

	// 1 − 0.05^(1/30) = 0.095, and with 2.5% on each side, 0.1157
	zero := runTOML(t, oneSegment, "runs=30", `check=[{ metric = "stall_s", max = 1 }]`)
	warns(t, zero, "no session stalled in 30 runs, which only shows that under 9.5% of runs have a stall")
	if m := zero.Points[0].Metrics; !strings.Contains(m["stall_s"].Note, "9.5%") || math.Abs(*m["stalled_share"].High-0.1157) > 0.0005 {
		t.Errorf("got %+v", m["stall_s"])
	}

	dir := t.TempDir()
	for i := range 20 { // only the first is too slow
		writeFile(t, fmt.Sprintf(`[{"duration_ms": 1, "bandwidth_kbps": %d, "latency_ms": 0}]`, 600*(i+1)), dir, fmt.Sprint(i))
	}
	rare := runTOML(t, "runs = 40\ncatalog.bitrates = ['1Mbps']", "access.trace="+dir,
		"access.transport=fluid", "access.offset=0s", `check=[{ metric = "stall_s", max = 0.01 }]`)
	warns(t, rare, "too rare for a symmetric interval, so its long side is widened; about 400 runs would do")
	warns(t, rare, "40 runs replay the same traces")
	warns(t, runTOML(t, oneSegment, "runs=60", `clients.rate={ exponential = "9Mbps" }`, `check=[{ metric = "startup_s", max = 0.01 }]`), "too skewed for a symmetric interval")
	if s := runTOML(t, oneSegment, "clients.rate=3Mbps"); !s.Points[0].Exact || strings.Contains(fmt.Sprint(s.Warnings), "same values") {
		t.Errorf("where the table says that nothing was random, got %q", s.Warnings)
	}
	warns(t, runTOML(t, oneSegment, `precision={ metrics = ["startup_s"], absolute = 1e-4, max_runs = 50 }`), "not met in 50 runs; startup_s needs about")
}

func TestPairingFindsWhatSeparateIntervalsHide(t *testing.T) {
	s := runTOML(t, oneSegment+`variant = [{ name = "a" }, { name = "later", access.latency = "5ms" }, { name = "twin" }]`)
	a, later := s.Points[0].Metrics["startup_s"], s.Points[1].Differences["startup_s"]
	if *a.High-a.Mean < 0.05 || !later.Significant || math.Abs(*later.Low-0.005) > 1e-9 || s.Points[2].Differences["startup_s"].Significant {
		t.Errorf("a is ±%v, and 5 ms of latency adds %v", *a.High-a.Mean, later.Mean)
	}
	lines := strings.Split(strings.TrimSpace(written(t, s, Table)), "\n")
	if got := fmt.Sprint(strings.Fields(lines[len(lines)-1])); got != "[twin ~ ~ ~ ~ ~ ~ ~]" {
		t.Errorf("the last row is %s", got)
	}
}
