//go:build thorough

package experiments

import (
	"fmt"
	"testing"

	"dashemu/internal/testenv"
)

func realPlayer(t *testing.T, name string) string {
	script := map[string][]string{
		"dash.js": {"dashjs", "dist/modern/umd/dash.all.min.js"},
		"hls.js":  {"hls.js", "dist/hls.min.js"},
		"shaka":   {"shaka-player", "dist/shaka-player.compiled.js"},
	}[name]
	return fmt.Sprintf("clients.player={ name = %q, script = '%s' }", name, testenv.NodeModules(t, script...))
}

func TestThoroughAPlayerThatDiesInAnOutageScoresWorst(t *testing.T) {
	const outage = `access.rate=[["0s", "8Mbps"], ["2s", "0Mbps"], ["70s", "8Mbps"]]`
	metrics := func(player string) (mos, failed float64) {
		m := runTOML(t, plainViewing, "runs=1", "catalog.length=40s", outage, realPlayer(t, player)).Points[0].Metrics
		return m["mos"].Mean, m["failed_share"].Mean
	}
	// Shaka's retries end within the outage, and those of hls.js outlast it.
	if mos, failed := metrics("shaka"); mos != 1 || failed != 1 {
		t.Errorf("Shaka scores %v, and %v failed", mos, failed)
	}
	if mos, failed := metrics("hls.js"); mos <= 1 || failed != 0 {
		t.Errorf("hls.js scores %v, and %v failed", mos, failed)
	}
}

func TestThoroughRealPlayersGetAFaultsStatus(t *testing.T) {
	for _, player := range []string{"dash.js", "hls.js", "shaka"} {
		play := func(fault string) (errors, failed float64) {
			m := runTOML(t, plainViewing, "runs=1", "catalog.length=20s", realPlayer(t, player), fault).Points[0].Metrics
			return m["errors"].Mean, m["failed_share"].Mean
		}
		if errors, failed := play(`fault=[{ status = 503, start = "1.5s", stop = "2.5s" }]`); errors == 0 || failed != 0 {
			t.Errorf("%s, under a short fault: %v errors, and %v failed", player, errors, failed)
		}
		if errors, failed := play(`fault=[{ status = 404, start = "1.5s" }]`); errors == 0 || failed != 1 {
			t.Errorf("%s, under a lasting fault: %v errors, and %v failed", player, errors, failed)
		}
	}
}
