package radio

import (
	"math"
	"slices"
	"time"

	"dashemu/engine"
)

// crowdSize is the number of waiting clients from which columns pay.
const crowdSize = 16

// A crowd is another way to hold a busy cell's waiting clients. It changes no
// bit of any result.
//
// Every start and end of a download schedules the rest of a long slot again,
// which visits every client. So while each has one flow and can fill what it is
// given, their state moves from the terminals into columns, with a row for each
// of the cell's waiting. Anything else disperses the crowd.
type crowd struct {
	crowded bool
	columns
	steady time.Duration // no row's block rate changes before this
	joined []*Terminal   // since the last schedule
	fed    []*Terminal   // whose flow has a source; these keep their own sent up to date
}

// gatherCrowd follows a schedule, and forms a crowd if it looks like a deal.
func (c *cell) gatherCrowd() {
	if c.dealer == nil || len(c.waiting) < crowdSize {
		return
	}
	least, most := math.Inf(1), 0.0
	for _, t := range c.waiting {
		if len(t.flows) > 1 || !t.user.Waiting {
			return
		}
		least, most = min(least, t.user.Blocks), max(most, t.user.Blocks)
	}
	if least == 0 || most-least > 1.5*c.slot.piece {
		return
	}
	c.crowded, c.steady = true, engine.Never
	for _, t := range c.waiting {
		c.enter(t, t.user.Average)
		c.steady = min(c.steady, t.until)
	}
}

// enter gives the last row to a terminal.
func (c *crowd) enter(t *Terminal, average float64) {
	f := &t.flows[0]
	g, i := c.push(t.user.ID)
	g.average[i], g.rate[i], g.granted[i], g.sent[i], g.total[i] = average, t.user.BlockRate, t.user.Granted, f.sent, f.size
	if f.fed {
		g.total[i], c.fed = math.Inf(1), append(c.fed, t)
	}
}

// disperse hands the terminals their state back.
func (c *cell) disperse() {
	if !c.crowded {
		return
	}
	for row, t := range c.waiting {
		g, i := c.at(row)
		t.flows[0].sent = g.sent[i]
		if u := &t.user; !slices.Contains(c.joined, t) {
			u.Average, u.BlockRate, u.Granted, u.Waiting = g.average[i], g.rate[i], g.granted[i], true
		}
	}
	c.crowded, c.joined, c.fed = false, c.joined[:0], c.fed[:0]
	c.empty()
}

func (c *crowd) join(t *Terminal) {
	c.joined = append(c.joined, t)
	c.enter(t, 0)
}

// leave gives a terminal's row to the one that has the last.
func (c *crowd) leave(t, last *Terminal) {
	c.joined, c.fed = without(c.joined, t), without(c.fed, t)
	c.drop(t.user.ID, last.user.ID)
}

// free follows the end of the source of a terminal's flow.
func (c *crowd) free(t *Terminal) {
	g, i := c.at(t.place)
	g.total[i], c.fed = t.flows[0].size, without(c.fed, t)
}

func without(terminals []*Terminal, t *Terminal) []*Terminal {
	if i := slices.Index(terminals, t); i >= 0 {
		return slices.Delete(terminals, i, i+1)
	}
	return terminals
}

// account is Terminal.account for every row.
func (c *crowd) account(seconds, weight float64) {
	c.deliver(seconds, weight)
	for _, t := range c.fed {
		f := &t.flows[0]
		g, i := c.at(t.place)
		f.sent = min(g.sent[i], f.Available())
		g.sent[i] = f.sent
	}
}
