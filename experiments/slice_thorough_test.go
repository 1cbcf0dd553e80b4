//go:build thorough

package experiments

import (
	"fmt"
	"math"
	"testing"

	"dashemu/internal/testenv"
)

func TestThoroughARobustPlanStallsNoMoreThanAsked(t *testing.T) {
	t.Parallel()
	const runs, asked = 2000, 0.05
	for _, c := range referenceSlices {
		for _, placement := range []string{"epoch", "epoch-robust"} {
			e := mustParse(t, planned, papersVideo(t, fmt.Sprint(c.set, " access.fading=rayleigh backhaul.fading=rayleigh qoe.display=1x1 runs=", runs, " edge.placement=", placement))...)
			plan, m := e.Plan().Points[0].Plan, mustRun(t, e, RunOptions{}).Points[0].Metrics
			got := m["stalled_share"].Mean
			t.Logf("%s, %s: %s, %.0f MB, starts in %.1f s, %.1f%% stall", c.set, placement, plan.Resolution, *plan.CachedBytes/1e6, m["startup_s"].Mean, 100*got)
			if placement == "epoch" {
				continue
			}
			if got > asked+2*math.Sqrt(asked*(1-asked)/runs) || *plan.StartupDelay > 10 {
				t.Errorf("%s: too many stalls, or too long a delay", c.set)
			}
			// The planner's model and the emulator must also agree with each other.
			testenv.Near(t, c.set+": the planner's estimate", *plan.StallProbability, got, 4*math.Sqrt(2*max(got, 0.005)/runs))
		}
	}
}
