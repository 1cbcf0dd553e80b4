package radio

import (
	"time"

	"dashemu/internal/units"
)

// With ByLoad, time is cut into periods, and in each a cell interferes by the share of
// its blocks that it used in the one before. So no cell's schedule waits on another's.

// shortestLoadPeriod is rounded up to whole slots.
const shortestLoadPeriod = 10 * time.Millisecond

// activity is how much a cell sent in the last two periods, in nanoseconds of all its blocks.
type activity struct {
	period           time.Duration // the later one's number
	latest, previous float64
}

func (a *activity) add(period time.Duration, sent float64) {
	if period != a.period {
		a.previous, a.latest = a.in(period-1), 0
		a.period = period
	}
	a.latest += sent
}

func (a *activity) in(period time.Duration) float64 {
	switch period {
	case a.period:
		return a.latest
	case a.period - 1:
		return a.previous
	}
	return 0
}

// loadIn is the share of its blocks that the cell used in a period that is over.
func (c *cell) loadIn(period time.Duration) float64 {
	length := c.model.loadPeriod
	sent := c.activity.in(period)
	if end := (period + 1) * length; c.updated < end && !c.idle() { // it wakes at this very instant
		sent += c.blocksUsed / float64(c.model.Blocks) * float64(end-c.updated)
	}
	return sent / float64(length)
}

// underLoad is SNR with each neighbour at its real load.
func (c *geometric) underLoad(cell int, now time.Duration, n *Network) (units.Decibels, time.Duration) {
	period := now / c.loadPeriod
	until := min(c.locate(now), (period+1)*c.loadPeriod)
	interference := 0.0
	for _, s := range c.signals {
		known := &n.loads[s.cell]
		if known.period != period {
			*known = knownLoad{period, n.cells[s.cell].loadIn(period - 1)}
		}
		if s.cell != cell {
			interference += known.share * s.power
		}
	}
	sinr := c.sinr(cell, interference)
	if sinr < 0 && c.Efficiency(c.sinr(cell, 0)) == 0 { // no load would bring it into coverage, so only moving matters
		until = c.locate(now)
	}
	return sinr, until
}

// A knownLoad is the share with which a cell interferes in a period. Many clients ask for it.
type knownLoad struct {
	period time.Duration
	share  float64
}
