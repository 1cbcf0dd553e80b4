package radio

import (
	"fmt"
	"testing"
	"time"

	"dashemu/internal/testenv"
)

func TestAMendedSlotAgreesWithARescheduledOneAndUsesExactlyItsBlocks(t *testing.T) {
	t.Parallel()
	for _, scheduler := range []Algorithm{fair, roundRobin{}} {
		const clients = 120
		long, mended := newRig(config(scheduler, time.Second, false)), 0
		for at := time.Duration(0); at < 400*time.Second; at += 37 * time.Millisecond {
			long.NewTimer(func() {
				if c := long.cells[0]; c.active {
					mended++
					auditCrowd(t, c)
				}
			}).At(at)
		}
		whole := newRig(config(scheduler, time.Second, false))
		whole.cells[0].mends = false
		got, want := long.downloads(clients, 4*time.Second), whole.downloads(clients, 4*time.Second)
		carried := float64(whole.cells[0].carried)
		testenv.Near(t, "carried", float64(long.cells[0].carried), carried, 0.02*carried)
		if mended < 5000 {
			t.Errorf("only %d instants were in a mended slot", mended)
		}
		for kind := range 6 { // of SNR and backhaul
			var ours, theirs float64
			for i := kind; i < clients; i += 6 {
				ours, theirs = ours+got[i], theirs+want[i]
			}
			testenv.Near(t, fmt.Sprintf("%T, kind %d", scheduler, kind), ours, theirs, 0.07*theirs) // the limit in docs/radio.md
		}
	}
}

func auditCrowd(t *testing.T, c *cell) {
	t.Helper()
	blocks, wanted := 0.0, false
	for _, waiting := range c.waiting {
		if u := waiting.user; u.Waiting {
			blocks, wanted = blocks+u.Blocks*c.pace, true
		} else {
			blocks += u.Blocks
		}
	}
	if blocks > 25+1e-6 || wanted && blocks < 25-1e-6 {
		t.Fatalf("%v blocks are in use at %v", blocks, c.clock.Now())
	}
}
