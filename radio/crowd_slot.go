package radio

import (
	"math/bits"
	"time"

	"dashemu/engine"
)

// scheduleCrowd does all that cell.wake does to schedule the rest of a slot, or
// reports that it cannot. What it has changed by then, wake would have too.
func (c *cell) scheduleCrowd(now, slotEnd time.Duration) bool {
	clients, d := len(c.waiting), &c.scratch
	pieces := c.model.piecesFor(clients)
	thinned, someGoWithout := clients-len(c.joined) < crowdSize/2, pieces*c.model.Blocks < clients
	if thinned || someGoWithout || !c.refreshCrowd(now) {
		return false
	}
	d.begin(clients, c.model.Blocks, pieces)
	for _, t := range c.fed {
		if t.demand(float64(slotEnd-now)*1e-9) <= (d.each+2*d.piece)*t.blockRate { // a piece to spare, for rounding
			return false
		}
	}
	c.settleJoined()
	if !c.dealer.deal(&c.columns, d) {
		return false
	}
	c.joined = c.joined[:0]
	if c.held = float64(c.model.Blocks); bits.OnesCount(uint(pieces)) > 1 { // only halves, quarters and so on add up exactly
		c.held = 0
		for _, row := range c.byID {
			c.held += d.blocks(int(row))
		}
	}
	// Only ends that round to the same nanosecond as the first can set the timer.
	wake, rows := slotEnd, c.byID
	if near, row := c.grant(d, 2e-9); near == 1 {
		rows = []int32{row}
	}
	for _, row := range rows {
		if end, sooner := endsBy(now, d.ends[row], wake); sooner {
			wake, c.ending, c.endingFlow = end, c.waiting[row], 0
		}
	}
	c.timer.At(wake)
	return true
}

// refreshCrowd brings the block rates up to date, and the averages with them.
// It reports whether everyone is in coverage.
func (c *cell) refreshCrowd(now time.Duration) bool {
	for _, t := range c.joined {
		if t.refresh(now); t.blockRate == 0 {
			return false
		}
		g, i := c.at(t.place)
		g.rate[i], c.steady = t.blockRate, min(c.steady, t.until)
	}
	if now < c.steady {
		return true
	}
	c.steady = engine.Never
	for row, t := range c.waiting {
		if t.refresh(now); t.blockRate == 0 {
			return false
		}
		g, i := c.at(row)
		g.average[i] *= t.blockRate / g.rate[i]
		g.rate[i], c.steady = t.blockRate, min(c.steady, t.until)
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
		level += g.average[i] / g.rate[i] // theirs are 0
	}
	for _, t := range c.joined {
		g, i := c.at(t.place)
		g.average[i] = t.blockRate * level / settled
	}
}
