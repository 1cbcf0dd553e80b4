package runner

import (
	"runtime"

	"dashemu/experiments/internal/load"
	"dashemu/internal/hint"
)

const clientsInALargeWorld = 5000

// prepare has large worlds built on huge pages. Later ones take the first's place.
func (r *Runner) prepare(p *load.Point) {
	const bytesForAClient, most = 8 << 10, 1 << 30
	if clients := p.World.Clients.Total; clients >= clientsInALargeWorld {
		r.prepared.Do(func() { hint.Heap(min(clients*r.Workers, most/bytesForAClient) * bytesForAClient) })
	}
}

// collect frees large worlds as they end. Left alone, Go would build the next
// beside them, in twice the memory. It is done once for all workers, because
// each collection reads the worlds that are still playing.
func (r *Runner) collect(p *load.Point) {
	if p.World.Clients.Total >= clientsInALargeWorld && r.large.Add(1)%int64(r.Workers) == 0 {
		runtime.GC()
	}
}
