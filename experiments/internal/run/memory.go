package run

import (
	"runtime"

	"dashemu/experiments/internal/load"
)

const clientsInALargeWorld = 5000

// collect frees large worlds as they end. Left alone, Go would build the next
// beside them, in twice the memory. It is done once for all workers, because
// each collection reads the worlds that are still playing.
func (r *Runner) collect(p *load.Point) {
	if p.World.Clients.Total >= clientsInALargeWorld && r.large.Add(1)%int64(r.Workers) == 0 {
		runtime.GC()
	}
}
