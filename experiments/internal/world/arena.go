package world

import (
	"sync"

	"dashemu/client"
	"dashemu/client/abr"
	person "dashemu/client/viewer"
	"dashemu/engine"
)

// An arena holds the downloads of a run's sessions. They are most of what a run
// allocates, so they lie together, and the next run takes their memory over.
type arena struct {
	slabs [][]abr.Download
	full  int // slabs that take no more
}

var idleArenas = sync.Pool{New: func() any { return &arena{} }}

// allocate returns an empty slice for n downloads, out of about so many that are still to come.
func (a *arena) allocate(n, toCome int) []abr.Download {
	const largestSlab = 1 << 19 // which bounds what a wrong estimate wastes
	for ; a.full < len(a.slabs); a.full++ {
		if slab := a.slabs[a.full]; len(slab)+n <= cap(slab) {
			a.slabs[a.full] = slab[:len(slab)+n]
			return slab[len(slab) : len(slab) : len(slab)+n]
		}
	}
	a.slabs = append(a.slabs, make([]abr.Download, 0, max(n, min(toCome, largestSlab))))
	return a.allocate(n, toCome)
}

func (a *arena) reset() {
	for i, slab := range a.slabs {
		a.slabs[i] = slab[:0]
	}
	a.full = 0
}

// allocateDownloads returns space for as many downloads as a session that begins now is likely to make.
func (w *World) allocateDownloads(c *client.Config, viewing *person.Config) []abr.Download {
	const most = 1024 // beyond which growing by itself costs a session little
	stay := min(viewing.Stay, w.end()-w.clock.Now())
	reach := engine.Later(min(stay, viewing.Watch), c.Buffer)
	if c.Video.Live != nil { // of which a viewer can get no more than is made while it stays
		reach = min(stay, viewing.Watch, c.Video.LengthAhead()-w.clock.Now()) + c.TargetLatency + 3*c.Video.SegmentDuration()
	}
	n := min(c.Video.IndexAt(reach)+1, c.Video.Segments(), most)
	return w.record.arena.allocate(n, n*(len(w.viewers)-w.arrived+1))
}

// Recycle gives up the sessions' downloads. Nothing may still refer to them.
func (r *Record) Recycle() {
	r.arena.reset()
	idleArenas.Put(r.arena)
	r.arena = nil
}
