package world

import (
	"testing"

	"dashemu/client/abr"
)

func TestSessionsNeverShareMemory(t *testing.T) {
	var a arena
	for pass := range 2 { // the second in the first's slabs
		sessions := make([][]abr.Download, 200)
		for i := range sessions {
			sessions[i] = a.allocate(1+(i*7+pass)%23, 50)
		}
		for range 30 { // which outgrows every allocation
			for i := range sessions {
				sessions[i] = append(sessions[i], abr.Download{Level: i})
			}
		}
		for i, downloads := range sessions {
			for _, d := range downloads {
				if d.Level != i || len(downloads) != 30 {
					t.Fatalf("session %d has %d downloads, with one of session %d", i, len(downloads), d.Level)
				}
			}
		}
		a.reset()
	}
}
