package client

import (
	"sync"

	"dashemu/client/abr"
)

// Downloads are most of what a run allocates, so the next run reuses their room.
var spare sync.Pool

// Recycle gives up the session's downloads. Nothing may still refer to them.
func (s *Session) Recycle() {
	spare.Put(new(s.Downloads[:0]))
	s.Downloads = nil
}

func roomFor(downloads int) []abr.Download {
	if room, ok := spare.Get().(*[]abr.Download); ok && cap(*room) >= downloads {
		return *room
	}
	return make([]abr.Download, 0, downloads)
}
