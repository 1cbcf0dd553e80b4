//go:build thorough

package experiments

import (
	"fmt"
	"path/filepath"
	"testing"

	"dashemu/internal/testenv"
)

// Points alternate between the ample and the tight backhaul, at 4, 8, 16 and 24 GB.
func TestThoroughALogMisleadsOnlyWherePlayersAdaptToTheCache(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "today")
	players := mustRun(t, mustLoad(t, "edge-size", "runs=1", "edge.save_requests=true"), RunOptions{Out: dir}).Points
	log := "requests.log=" + filepath.Join(dir, "requests", "point-%d-edge-0.csv")

	control := mustRun(t, mustLoad(t, "edge-size", "runs=1", fmt.Sprintf(log, 0)), RunOptions{}).Points
	for i := 0; i < len(players); i += 2 {
		got, want := control[i].Metrics["offload"].Mean, players[i].Metrics["offload"].Mean
		testenv.Near(t, "the control's offload", got, want, 0.01)
	}
	const tightAt16GB = 5
	tight := mustRun(t, mustLoad(t, "edge-size", "runs=1", fmt.Sprintf(log, 1)), RunOptions{}).Points
	replayed, played := tight[tightAt16GB].Metrics, players[tightAt16GB].Metrics
	if replayed["offload"].Mean < 0.8 || played["offload"].Mean > 0.8 {
		t.Errorf("offload is %v when replayed and %v when played", replayed["offload"].Mean, played["offload"].Mean)
	}
	if got, want := replayed["backhaul_utilization"].Mean, played["backhaul_utilization"].Mean; got > 0.6*want {
		t.Errorf("the backhaul's utilization is %v when replayed and %v when played", got, want)
	}
}
