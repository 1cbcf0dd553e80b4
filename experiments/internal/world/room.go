package world

import (
	"sync"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/engine"
)

// A room holds the downloads of a run's sessions. They are most of what a run
// allocates, so they lie together, and the next run takes their room over.
type room struct {
	slabs [][]abr.Download
	used  int // slabs that are full
}

var spareRooms = sync.Pool{New: func() any { return &room{} }}

// take returns room for n downloads, out of about so many that are still to come.
func (r *room) take(n, toCome int) []abr.Download {
	const largestSlab = 1 << 19 // which bounds what a wrong guess wastes
	for ; r.used < len(r.slabs); r.used++ {
		if slab := r.slabs[r.used]; len(slab)+n <= cap(slab) {
			r.slabs[r.used] = slab[:len(slab)+n]
			return slab[len(slab) : len(slab) : len(slab)+n]
		}
	}
	r.slabs = append(r.slabs, make([]abr.Download, 0, max(n, min(toCome, largestSlab))))
	return r.take(n, toCome)
}

func (r *room) empty() {
	for i, slab := range r.slabs {
		r.slabs[i] = slab[:0]
	}
	r.used = 0
}

// roomFor returns room for as many downloads as a session that begins now is likely to make.
func (w *world) roomFor(c *client.Config) []abr.Download {
	const most = 1024 // beyond which growing by itself costs a session little
	stay := c.Stay
	if w.spec.Duration != nil {
		stay = min(stay, *w.spec.Duration-w.clock.Now())
	}
	reach := engine.Later(min(stay, c.Watch), c.Buffer)
	n := min(c.Video.IndexAt(reach)+1, c.Video.Segments(), most)
	w.arrived++
	return w.record.room.take(n, n*(len(w.viewers)-w.arrived+1))
}

// Recycle gives up the sessions' downloads. Nothing may still refer to them.
func (r *Record) Recycle() {
	r.room.empty()
	spareRooms.Put(r.room)
	r.room = nil
}
