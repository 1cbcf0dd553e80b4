package radio

import (
	"math/bits"
	"slices"
	"time"

	"dashemu/engine"
)

// scheduleRows does all that cell.wake does to schedule the rest of a slot, or
// reports that it cannot. What it has changed by then, wake would have too.
func (c *cell) scheduleRows(now, slotEnd time.Duration) bool {
	clients, a := len(c.waiting), &c.scratch
	pieces := c.model.piecesFor(clients)
	tooFew := clients-len(c.joined) < fastPathClients/2
	someGoWithout := pieces*c.model.Blocks < clients
	if tooFew || someGoWithout || !c.refreshRows(now) {
		return false
	}
	a.begin(clients, c.model.Blocks, pieces)
	for _, t := range slices.Backward(c.relaying) {
		mostGranted := (a.each + 2*a.piece) * t.blockRate // with a piece to spare, for rounding
		if t.demand(float64(slotEnd-now)*1e-9) <= mostGranted {
			return false
		}
		if !t.flows[0].hasSource { // its source has brought all that is granted
			c.setTotal(t)
		}
	}
	c.settleJoined()
	if !c.allocator.allocate(&c.columns, a) {
		return false
	}
	c.joined = c.joined[:0]
	c.blocksUsed = float64(c.model.Blocks)
	if bits.OnesCount(uint(pieces)) > 1 { // only halves, quarters and so on add up exactly
		c.blocksUsed = 0
		for _, row := range c.byID {
			c.blocksUsed += a.blocks(int(row))
		}
	}
	// Only ends that round to the same nanosecond as the first can set the timer.
	wake, rows := slotEnd, c.byID
	if near, row := c.grant(a, 2e-9); near == 1 {
		rows = []int32{row}
	}
	for _, row := range rows {
		if end, sooner := endsBy(now, a.ends[row], wake); sooner {
			wake = end
			c.ending, c.endingFlow = c.waiting[row], 0
		}
	}
	for _, t := range c.relaying {
		end, sooner := endsBy(now, t.flows[0].untilAvailable(), wake)
		if sooner && (end < wake || c.ending == nil || c.ending.user.ID < t.user.ID) { // ties go as in wake
			wake = end
			c.ending, c.endingFlow = t, noFlow
		}
	}
	c.timer.At(wake)
	return true
}

// refreshRows brings the block rates up to date, and the averages with them.
// It reports whether everyone is in coverage.
func (c *cell) refreshRows(now time.Duration) bool {
	for _, t := range c.joined {
		t.refresh(now)
		if t.blockRate == 0 {
			return false
		}
		g, i := c.at(t.place)
		g.rate[i] = t.blockRate
		c.steadyUntil = min(c.steadyUntil, t.until)
	}
	if now < c.steadyUntil {
		return true
	}
	c.steadyUntil = engine.Never
	for row, t := range c.waiting {
		t.refresh(now)
		if t.blockRate == 0 {
			return false
		}
		g, i := c.at(row)
		g.average[i] *= t.blockRate / g.rate[i]
		g.rate[i] = t.blockRate
		c.steadyUntil = min(c.steadyUntil, t.until)
	}
	return true
}

// settleJoined starts the newcomers' averages level with the others'.
func (c *cell) settleJoined() {
	if len(c.joined) == 0 {
		return
	}
	level, settled := 0.0, float64(len(c.waiting)-len(c.joined))
	for _, row := range c.byID {
		g, i := c.at(int(row))
		level += g.average[i] / g.rate[i] // the newcomers' are 0
	}
	for _, t := range c.joined {
		g, i := c.at(t.place)
		g.average[i] = t.blockRate * level / settled
	}
}
