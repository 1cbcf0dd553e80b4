package radio

import (
	"math"
	"slices"
	"time"

	"dashemu/engine"
)

// crowdSize is the number of clients from which a slot is mended.
const crowdSize = 32

// A crowd mends a long slot in a busy cell. Scheduling the rest of the slot
// again visits every client, and downloads start and end in proportion to their
// number, so that costs its square. Yet each changes the others' shares by only
// one part in that number. So under a scheduler that shares blocks equally, a
// newcomer takes the mean share, and the others' grants are scaled to fit.
//
// A client that is held back by its backhaul keeps what it can fill. The others
// are elastic: they get their grants times the pace, which is to say that they
// get just their grants, on a clock that runs at that pace.
type crowd struct {
	active  bool
	slotEnd time.Duration
	virtual float64 // seconds on that clock
	pace    float64

	room             float64 // blocks that the elastic clients have between them
	weight           float64 // blocks in their grants
	elastic, holders int     // their number, and that of those with a grant
	gain             float64 // of the granted rates over those at the mean SNRs

	ends  []float64 // when each waiting client's first flow ends, on that clock
	first int       // the place of the earliest, or −1 if it must be looked for
}

// sharer marks a scheduler that gives equal shares of the blocks.
type sharer interface{ sharesEqually() }

// gatherCrowd starts to mend a slot that has just been scheduled.
func (c *cell) gatherCrowd(slotEnd time.Duration) {
	c.crowd = crowd{active: true, first: -1, slotEnd: slotEnd, room: float64(c.model.Blocks), ends: slices.Grow(c.ends[:0], len(c.waiting))[:len(c.waiting)]}
	granted, unfaded := 0.0, 0.0
	for _, t := range c.waiting {
		granted, unfaded = granted+t.user.Granted, unfaded+t.user.Blocks*t.blockRate
		c.enter(t)
	}
	if c.gain = 1; unfaded > 0 {
		c.gain = granted / unfaded
	}
	c.repace()
}

// enter counts in a client's grant, as of now.
func (c *cell) enter(t *Terminal) {
	t.settled, t.settledVirtual, c.ends[t.place] = c.updated, c.virtual, math.Inf(1)
	if c.count(&t.user, 1); t.user.Waiting {
		_, seconds := t.firstEnd()
		c.ends[t.place] = c.virtual + seconds
	}
	if c.first == t.place {
		c.first = -1
	} else if c.first >= 0 && c.ends[t.place] < c.ends[c.first] {
		c.first = t.place
	}
}

func (c *crowd) count(u *User, sign int) {
	if !u.Waiting {
		c.room -= float64(sign) * u.Blocks
		return
	}
	if c.elastic += sign; u.Blocks > 0 {
		c.holders, c.weight = c.holders+sign, c.weight+float64(sign)*u.Blocks
	}
	if c.holders == 0 {
		c.weight = 0 // without what rounding left
	}
}

// settle delivers what a client's grant has carried since it was last looked at.
func (c *cell) settle(t *Terminal) {
	elapsed := c.updated - t.settled
	if elapsed == 0 {
		return
	}
	seconds := float64(elapsed) * 1e-9
	bits := t.user.Granted * seconds
	if t.user.Waiting {
		bits = t.user.Granted * (c.virtual - t.settledVirtual)
	}
	t.account(elapsed, bits, bits/seconds, c.weightOf(elapsed))
}

// admit gives a grant to a client whose flows have changed, or reports that
// the scheduler must.
func (c *cell) admit(t *Terminal) bool {
	if t.refresh(c.updated); t.blockRate == 0 || c.gain == 0 || c.updated >= c.slotEnd {
		return false
	}
	u, rate := &t.user, c.gain*t.blockRate
	u.Blocks = t.demand(float64(c.slotEnd-c.updated)*1e-9) / rate
	if u.Waiting = u.Blocks >= c.room/float64(c.elastic+1); u.Waiting {
		if u.Blocks = c.room; c.holders > 0 {
			u.Blocks = c.weight / float64(c.elastic)
		}
	}
	u.Granted = u.Blocks * rate
	c.enter(t)
	return true
}

// fair reports whether mending still gives about what the scheduler would.
func (c *cell) fair() bool {
	meanShare := float64(c.model.Blocks) / float64(len(c.waiting))
	return len(c.waiting) >= crowdSize/2 && c.room >= 0.75*meanShare*float64(c.elastic) && 2*c.holders >= c.elastic
}

// repace fits the grants to the blocks, and sets the timer.
func (c *cell) repace() {
	c.pace, c.held, c.ending = 0, float64(c.model.Blocks)-c.room, nil
	wake := c.slotEnd
	if c.holders > 0 && c.room > 0 {
		c.pace, c.held = c.room/c.weight, float64(c.model.Blocks)
		if c.first < 0 {
			c.first = earliest(c.ends)
		}
		if end := engine.Later(c.updated, engine.Seconds(max(0, c.ends[c.first]-c.virtual)/c.pace)); end <= wake {
			wake, c.ending = end, c.waiting[c.first]
		}
	}
	c.timer.At(wake)
}

func earliest(times []float64) (first int) {
	least := math.Float64bits(times[0]) // floats that are not negative order as their bits do
	for i, t := range times {
		if b := math.Float64bits(t); b < least {
			first, least = i, b
		}
	}
	return first
}
