package radio

import (
	"math/bits"
	"slices"
	"time"

	"dashemu/engine"
)

// A dealer is a scheduler that can tell, without giving out the pieces of a slot
// one by one, who would get them.
type dealer interface {
	// deal sets the keys and the bar of d, or reports that Assign must decide.
	deal(c *columns, d *deal) bool
}

// A deal gives each client of a crowd the same number of pieces, and some one more.
type deal struct {
	piece  float64 // in blocks
	each   float64 // blocks that everyone gets
	extras int     // clients that get another piece: those whose keys are above the bar
	keys   []int32
	bar    int32

	ends []float64 // seconds until each row's flow ends
}

// scheduleCrowd does all that cell.wake does to schedule the rest of a slot, or
// reports that it cannot. What it has changed by then, wake would have too.
func (c *cell) scheduleCrowd(now, slotEnd time.Duration) bool {
	clients, d := len(c.waiting), &c.scratch
	pieces := c.model.piecesFor(clients)
	if clients < crowdSize/2 || pieces*c.model.Blocks < clients || !c.refreshCrowd(now) {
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
	if c.held = float64(c.model.Blocks); bits.OnesCount(uint(pieces)) > 1 { // then their sum rounds
		c.held = 0
		for row := range d.keys {
			c.held += d.blocks(row)
		}
	}
	// Only ends that round to the same nanosecond as the first can set the timer.
	wake, limit := slotEnd, min(c.grant(d), float64(slotEnd-now)*1e-9)+2e-9
	for row := nextWithin(d.ends, 0, limit); row < clients; row = nextWithin(d.ends, row+1, limit) {
		if end, sooner := endsBy(now, d.ends[row], wake); sooner {
			wake, c.ending, c.endingFlow, c.endingRow = end, c.waiting[row], 0, row
		}
	}
	c.timer.At(wake)
	return true
}

// begin readies a deal of blocks that are each cut into pieces.
func (d *deal) begin(clients, blocks, pieces int) {
	d.piece = 1 / float64(pieces)
	d.each, d.extras = float64(float64(blocks*pieces/clients)*d.piece), blocks*pieces%clients
	d.keys, d.ends = slices.Grow(d.keys[:0], clients)[:clients], slices.Grow(d.ends[:0], clients)[:clients]
}

func (d *deal) blocks(row int) float64 {
	if d.keys[row] > d.bar {
		return d.each + d.piece
	}
	return d.each
}

// refreshCrowd brings the block rates up to date, and the averages with them.
// It reports whether everyone is in coverage.
func (c *cell) refreshCrowd(now time.Duration) bool {
	for _, t := range c.joined {
		if t.refresh(now); t.blockRate == 0 {
			return false
		}
		c.rate[c.row(t)], c.steady = t.blockRate, min(c.steady, t.until)
	}
	if now < c.steady {
		return true
	}
	c.warm()
	c.steady = engine.Never
	for row, t := range c.waiting {
		if t.refresh(now); t.blockRate == 0 {
			return false
		}
		c.average[row] *= t.blockRate / c.rate[row]
		c.rate[row], c.steady = t.blockRate, min(c.steady, t.until)
	}
	return true
}

// settleJoined starts the newcomers' averages level with the others'.
func (c *cell) settleJoined() {
	if len(c.joined) == 0 {
		return
	}
	level, settled := 0.0, float64(len(c.waiting)-len(c.joined))
	for row, average := range c.average { // theirs are 0
		level += average / c.rate[row]
	}
	if settled == 0 {
		level, settled = float64(c.model.Blocks), float64(len(c.waiting))
	}
	for _, t := range c.joined {
		c.average[c.row(t)] = t.blockRate * level / settled
	}
}

// setBar puts the bar so that the highest keys are above it, and among equals
// those of the last rows. No key that is above it was below it before.
func (d *deal) setBar(least, most int32) {
	low, above := least-1, 0
	for d.bar = most; above != d.extras && d.bar-low > 1; {
		middle := low + (d.bar-low)/2
		if n := countAbove(d.keys, middle); n > d.extras {
			low = middle
		} else {
			d.bar, above = middle, n
		}
	}
	for row := len(d.keys) - 1; above < d.extras; row-- {
		if d.keys[row] == d.bar {
			d.keys[row]++
			above++
		}
	}
}
