package optimum

import (
	"math"
	"testing"
	"time"

	"dashemu/client/abr"
	"dashemu/internal/testenv"
	"dashemu/net"
	"dashemu/origin"
)

func solveAt(t *testing.T, rate origin.Rate) float64 {
	t.Helper()
	levels := []origin.Level{{Bitrate: 1e6}, {Bitrate: 3e6}}
	return Solve(t.Context(), Problem{
		Video: origin.NewVideo(levels, origin.Cut(20*time.Second, 2*time.Second), nil), Capacity: net.Constant(rate),
		Delay: net.FixedDelay(0), Buffer: 10 * time.Second, StallPenalty: 3, Scoring: &abr.Scoring{}, Step: time.Second / 10,
	})
}

func TestAFastLinkScoresTheTopLevel(t *testing.T) {
	testenv.Near(t, "score", solveAt(t, 1e12), 3, 1e-4)
}

func TestADeadLinkHasNoOptimum(t *testing.T) {
	if got := solveAt(t, 0); !math.IsNaN(got) {
		t.Errorf("got %v", got)
	}
}
