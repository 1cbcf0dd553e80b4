package experiments

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/world"
	"dashemu/internal/testenv"
)

const oneCell = `
runs = 2
catalog = { bitrates = ["1Mbps"], length = "40s" }
radio = { slot = "10ms", link = "shannon", interference = 0 }
clients.snr = "10dB"
`

func TestACellGivesItsShannonRate(t *testing.T) {
	for set, efficiency := range map[string]float64{
		"radio.slot=1s":            0.6 * math.Log2(11),
		"radio.calibration=ns-3":   0.64 * math.Log2(1+math.Pow(10, 0.6)),
		"radio.max_efficiency=1.5": 1.5,
	} {
		m := runIdeal(t, oneCell, set).Points[0].Metrics
		testenv.Near(t, set, m["throughput_kbps"].Mean, 4500*efficiency, 0.01)
		testenv.Near(t, set+": blocks in use", m["access_utilization"].Mean, m["busy_s"].Mean/(40+m["startup_s"].Mean), 1e-6)
	}
}

func TestAnSNRTraceDrivesAClient(t *testing.T) {
	// Nothing for 2 s, then 4 Mbit at 19.8 Mbit/s.
	trace := writeFile(t, "Time (s);SNR (dB)\n100;-20,5\n102;30\n", t.TempDir(), "snr.csv")
	m := runIdeal(t, oneCell, "clients.snr_trace="+trace, "catalog.length=4s").Points[0].Metrics
	testenv.Near(t, "startup", m["startup_s"].Mean, 2+4/19.8, 1e-6)
	testenv.Near(t, "out of coverage", m["out_of_coverage_s"].Mean, 2, 0)
}

func TestAClientThatLosesCoverageStallsAndIsCounted(t *testing.T) {
	trace := writeFile(t, "time_s,snr_db\n0,10\n1,-30\n10000,-30\n", t.TempDir(), "snr.csv")
	s := runTOML(t, oneCell, "clients.snr_trace="+trace)
	if m := s.Points[0].Metrics; m["stalls"].Mean != 1 || m["out_of_coverage"].Mean != 1 || m["failed_share"].Mean != 1 {
		t.Errorf("got %v", m)
	}
	warns(t, s, "out of coverage")
	warns(t, runTOML(t, oneCell, "clients.distance=50km", "duration=30s"), "ended before their first frame")
}

func TestALoadThatCannotFitWarns(t *testing.T) {
	// The cell carries 9.34 Mbit/s.
	warns(t, runTOML(t, oneCell, "clients.count=10"), "does not fit the cells even at the lowest level")
	if s := runTOML(t, oneCell, "clients.count=9"); strings.Contains(fmt.Sprint(s.Warnings), "does not fit") {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestAHandoverMeetsAnotherCache(t *testing.T) {
	// The second client follows the first through the video, but in its own cell.
	set := []string{"edge.cache=1GB", "clients.count=2", `clients.arrival={ every = "60s" }`}
	for cells, want := range map[int]float64{1: 0.5, 2: 0} {
		testenv.Near(t, "hit ratio", runIdeal(t, oneCell, append(set, fmt.Sprint("radio.cells=", cells))...).Points[0].Metrics["hit_ratio"].Mean, want, 0)
	}
	// 20 m/s for the 575 s of requests is 23 spacings. A return trip along 10
	// cells is 20 spacings, with 18 borders.
	out := t.TempDir()
	s := mustRun(t, parseIdeal(t, oneCell, "radio.cells=10", "radio.slot=1s", "catalog.length=10m", "clients.speed=20m/s", "runs=100"), RunOptions{Out: out})
	testenv.Near(t, "handovers", s.Points[0].Metrics["handovers"].Mean, 23*0.9, 0.3)
	if page := readFile(t, filepath.Join(out, "report.html")); !strings.Contains(page, `id="map"`) || !strings.Contains(page, `id="load"`) {
		t.Error("the report has no map or no load")
	}
}

func TestViewersLeaveAsTheirCurveSays(t *testing.T) {
	// The mean time watched is the area under the curve; 1 s segments are asked
	// for one at a time, so a viewer draws half a segment more than that.
	for curve, seconds := range map[string]float64{
		`{ name = "linear", prefix = "20s" }`:        20 + 80.0/2,
		`{ name = "quadratic", curvature = 1 }`:      100.0 / 3,
		`{ name = "table", shares = [1, 0.2, 0.2] }`: 50*0.6 + 50*0.2,
	} {
		e := runTOML(t, "runs = 20\ncatalog = { bitrates = ['8bps'], segment = '1s', length = '100s' }\naccess.rate = '1Gbps'\nclients = { count = 200, buffer = '1s' }",
			"catalog.retention="+curve).Points[0].Metrics["origin_bytes"]
		testenv.Near(t, curve, e.Mean, seconds+0.5, 2*(*e.High-e.Mean))
	}
}

// BenchmarkCacheAwareRun is one run of 100 clients in 10 cells, with CSBAA and RBCRH.
func BenchmarkCacheAwareRun(b *testing.B) {
	w := mustLoad(b, "csbaa", "clients.abr.beta=0.5").loaded.Points[1].World
	for run := 0; b.Loop(); run++ {
		record, err := world.Run(b.Context(), w, 1, run)
		testenv.Must(b, err)
		metrics.Measure(record)
	}
}
