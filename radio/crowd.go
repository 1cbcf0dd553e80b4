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
// of the cell's waiting, in order of ID. Anything else disperses the crowd.
type crowd struct {
	crowded bool
	columns
	steady time.Duration // no row's block rate changes before this
	joined []*Terminal   // since the last schedule
	fed    []*Terminal   // whose flow has a source; these keep their own sent up to date
}

// gatherCrowd follows a schedule, and forms a crowd if it could have made that one.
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
	for row, t := range c.waiting {
		c.fill(row, t)
		c.average[row], c.steady = t.user.Average, min(c.steady, t.until)
	}
}

// fill makes a row for a terminal, with no average yet.
func (c *crowd) fill(row int, t *Terminal) {
	f := &t.flows[0]
	c.insert(row, int32(t.user.ID))
	c.average[row], c.rate[row], c.granted[row], c.sent[row], c.size[row] = 0, t.user.BlockRate, t.user.Granted, f.sent, f.size
	if f.fed {
		c.size[row], c.fed = math.Inf(1), append(c.fed, t)
	}
}

// disperse hands the terminals their state back.
func (c *cell) disperse() {
	if !c.crowded {
		return
	}
	for row, t := range c.waiting {
		t.place, t.flows[0].sent = row, c.sent[row]
		if u := &t.user; !slices.Contains(c.joined, t) {
			u.Average, u.BlockRate, u.Granted, u.Waiting = c.average[row], c.rate[row], c.granted[row], true
		}
	}
	c.crowded, c.joined, c.fed = false, c.joined[:0], c.fed[:0]
	c.empty()
}

// row finds a terminal of the crowd. Rows move, so its place is only a guess.
func (c *crowd) row(t *Terminal) int {
	if id := int32(t.user.ID); t.place >= len(c.ids) || c.ids[t.place] != id {
		t.place = len(c.ids) - countAbove(c.ids, id-1)
	}
	return t.place
}

func (c *cell) join(t *Terminal) {
	row := c.row(t)
	c.waiting, c.joined = slices.Insert(c.waiting, row, t), append(c.joined, t)
	c.fill(row, t)
}

func (c *cell) leave(t *Terminal) {
	row := c.row(t)
	c.waiting, c.joined, c.fed = slices.Delete(c.waiting, row, row+1), without(c.joined, t), without(c.fed, t)
	c.delete(row)
}

// free follows the end of the source of a terminal's flow.
func (c *crowd) free(t *Terminal) {
	c.size[c.row(t)], c.fed = t.flows[0].size, without(c.fed, t)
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
		f, row := &t.flows[0], c.row(t)
		f.sent = min(c.sent[row], f.Available())
		c.sent[row] = f.sent
	}
}
