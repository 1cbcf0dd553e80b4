package abr

import (
	"time"
)

// dashBOLA is BOLA-E as dash.js now has it. Buffers are in milliseconds.
type dashBOLA struct {
	objective   bolaObjective
	steady      bool
	placeholder float64
	furthest    int // segment to have arrived
}

// choose returns a level, and how long to wait because the buffer is above that level's range.
func (b *dashBOLA) choose(s *State, idle time.Duration, present, sustained int) (level int, pause time.Duration) {
	o, buffer := &b.objective, milliseconds(s.Buffer)
	if !b.steady {
		b.placeholder = max(0, o.minBuffer(sustained)-buffer)
		b.steady = s.Buffer >= o.video.TypicalDuration()
		return sustained, 0
	}
	b.placeholder += milliseconds(idle)
	// Its score counts utility from 0, while its ranges still count from 1.
	level = min(o.best(buffer+b.placeholder+o.v), max(present, sustained))
	excess := max(0, buffer+b.placeholder-o.maxBuffer(level))
	shed := min(excess, b.placeholder)
	b.placeholder -= shed
	if level == o.video.Top() {
		return level, 0
	}
	return level, time.Duration((excess - shed) * 1e6)
}

// arrived keeps the level within what BOLA would have chosen at the request. A replacement
// does not lengthen the buffer, so the placeholder grows in its stead.
func (b *dashBOLA) arrived(t *Transfer) {
	atRequest := milliseconds(max(0, t.Buffer) + t.Elapsed)
	b.placeholder = min(0.99*b.placeholder, max(0, b.objective.maxBuffer(t.Level)-atRequest))
	if t.Index <= b.furthest {
		b.placeholder += milliseconds(b.objective.video.Duration(t.Index))
	}
	b.furthest = max(b.furthest, t.Index)
}

func (b *dashBOLA) abandoned(level int, buffer time.Duration) {
	wanted := bolaEMinimumBuffer
	if level > 0 {
		wanted = b.objective.minBuffer(level)
	}
	b.placeholder = min(b.placeholder, max(0, wanted-milliseconds(buffer)))
}
