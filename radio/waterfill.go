package radio

import (
	"math"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/internal/container"
)

// Without fading all blocks are alike, and a cell need not give them out one by one.
//
// Measure a client's moving average in blocks: a = Average / BlockRate. Proportional fair
// gives each block to the client with the lowest a, so it raises the lowest averages to a
// common level, as water fills a basin. With x blocks for a time h, and a window of length τ,
//
//	a becomes a·e^(−h/τ) + x·(1 − e^(−h/τ)).
//
// The clients are therefore level after h if each gets
//
//	x = level − past·a,  where past = 1 / (e^(h/τ) − 1),
//
// but no less than 0 and no more than it can fill. One solve finds the level at which the x add
// up to the cell's blocks. Round robin is the same with τ = 0. The window is counted in the
// standard's slots, so the result does not depend on the length of the emulated slot.

// A waterFiller is a scheduler whose outcome on like blocks has that closed form.
type waterFiller interface {
	// window is τ, in the standard's slots.
	window() float64
}

// peers are the clients of a cell whose averages are level, and whose flows have no source or rate limit.
// They get equal shares from then on, so one counter does the accounts of all of them, as virtual
// time does in fair queueing. An event visits only the cell's other clients.
type peers struct {
	byEnd   container.Heap[float64, *Terminal] // keyed by the count at which a flow of the client ends
	count   float64                            // the blocks × seconds that each has had
	blocks  float64                            // that each has now
	average float64                            // of each, in blocks
	until   time.Duration                      // no peer's block rate changes before this
}

// trickles are the clients of a busy cell that a source or a rate limit holds to a small part of it, below
// their fair share. Each keeps the rate that it can use for a while, in which events do not visit it.
type trickles struct {
	byEnd  container.Heap[time.Duration, *Terminal] // keyed by the end of that while
	blocks float64                                  // that they have together
}

const (
	// A cell is busy from so many clients on, and a trickle has at most the share of one of so many.
	busyCell = 16
	// longestTrickle bounds how late a trickle follows its source's rate.
	longestTrickle = 100 * time.Millisecond
)

// A claim is what some like clients ask of one solve. Its amounts are in blocks for each client.
type claim struct {
	clients float64
	average float64
	most    float64 // that it can fill
	blocks  float64 // the outcome
	fixed   bool    // at 0 or at most
}

// fillWater shares the blocks among the peers and the other clients in coverage, and returns
// until when those shares hold.
func (c *cell) fillWater(now, slotEnd time.Duration) (until time.Duration) {
	if c.model.hasLongSlots() && c.clients() >= busyCell {
		c.beginTrickles(now, min(slotEnd, now-now%longestTrickle+longestTrickle))
	}
	blocks, p := float64(c.model.Blocks)-c.trickles.blocks, &c.peers
	if len(c.served)+len(p.byEnd) == 0 {
		return slotEnd
	}
	// Averages count as level within a thousandth of an equal share.
	tolerance := 1e-3 * blocks / float64(len(c.served)+len(p.byEnd))
	claims := slices.Grow(c.blockClaims[:0], len(c.served)+1)
	served := c.served[:0]
	for _, t := range c.served {
		average := t.user.Average * t.blocksPerBit
		if !t.heldBack() {
			if len(p.byEnd) == 0 {
				p.count, p.average, p.until = 0, average, engine.Never
			}
			if c.window == 0 || math.Abs(average-p.average) <= tolerance {
				c.joinPeers(t)
				continue
			}
		}
		served, claims = append(served, t), claims[:len(claims)+1]
		k := &claims[len(claims)-1]
		k.clients, k.average, k.most, k.fixed = 1, average, t.user.demand*t.blocksPerBit, false
	}
	c.blockClaims = claims
	if len(served) == 0 {
		p.blocks, c.blocksUsed = blocks/float64(len(p.byEnd)), blocks
		return slotEnd
	}
	if len(p.byEnd) > 0 {
		claims = append(claims, claim{clients: float64(len(p.byEnd)), average: p.average, most: math.Inf(1)})
	}

	horizon, past := slotEnd-now, 0.0
	if window := c.window * float64(c.model.realSlot); window > 0 {
		if deficit := catchUp(claims, blocks, tolerance); deficit > 0 {
			horizon = min(horizon, max(c.model.realSlot, time.Duration(window*math.Log1p(deficit))))
		}
		// An even shorter horizon would only magnify rounding.
		past = 1 / math.Expm1(float64(max(horizon, time.Microsecond))/window)
	}
	c.blocksUsed = solve(claims, blocks, past)
	for i, t := range served {
		t.user.Blocks, t.user.Granted = claims[i].blocks, claims[i].blocks*t.user.BlockRate
	}
	p.blocks = claims[len(claims)-1].blocks
	return now + horizon
}

// catchUp tells how long the clients that could fill the whole cell need to become level, if the
// one with the highest average gets nothing meanwhile. It returns e^(h/τ) − 1 for that time h,
// which is 0 if they are level already. So a newcomer has its head start at once, as in a real cell.
func catchUp(claims []claim, blocks, tolerance float64) float64 {
	var all, greedy, sum, highest float64
	lowest := math.Inf(1)
	for i := range claims {
		c := &claims[i]
		all += c.clients
		if c.most >= blocks {
			greedy, sum = greedy+c.clients, sum+c.clients*c.average
			lowest, highest = min(lowest, c.average), max(highest, c.average)
		}
	}
	if highest-lowest <= tolerance {
		return 0
	}
	left, equalShare := blocks, blocks/all // the others take about an equal share at most
	for i := range claims {
		if most := claims[i].most; most < blocks {
			left -= min(most, equalShare)
		}
	}
	return (greedy*highest - sum) / left
}

// solve sets each claim's blocks to level − past·average, within its bounds, and returns their sum.
//
// It is Bitran and Hax's method. Find the level as if there were no bounds. If more is then given
// above the upper bounds than is lacking below 0, the true level is higher, so those above stay
// above and can be fixed; otherwise those below can. Repeat with the rest.
func solve(claims []claim, blocks, past float64) (used float64) {
	var clients, floors float64 // of the claims that are not fixed
	for i := range claims {
		c := &claims[i]
		clients, floors = clients+c.clients, floors+c.clients*past*c.average
	}
	for clients > 0 {
		level := (blocks - used + floors) / clients
		var over, under float64
		for i := range claims {
			if c := &claims[i]; !c.fixed {
				c.blocks = level - past*c.average
				if c.blocks > c.most {
					over += c.clients * (c.blocks - c.most)
				} else if c.blocks < 0 {
					under -= c.clients * c.blocks
				}
			}
		}
		if over == 0 && under == 0 {
			return blocks
		}
		for i := range claims {
			c := &claims[i]
			switch {
			case c.fixed:
				continue
			case over >= under && c.blocks > c.most:
				c.blocks = c.most
			case over < under && c.blocks < 0:
				c.blocks = 0
			default:
				continue
			}
			c.fixed, used = true, used+c.clients*c.blocks
			clients, floors = clients-c.clients, floors-c.clients*past*c.average
		}
	}
	return used
}

// joinPeers moves a client from the cell's list to its peers.
func (c *cell) joinPeers(t *Terminal) {
	p := &c.peers
	c.unlist(t)
	t.unequal, t.joined = false, p.count
	t.user.Granted = t.user.BlockRate // at one block, firstEnd's seconds are in the count's unit
	var left float64
	t.firstFlow, left = t.firstEnd()
	p.byEnd.Set(&t.peer, p.count+left)
	p.until = min(p.until, t.until)
}

// beginTrickles takes out of the served clients those that may trickle, until a time or the end of a flow.
func (c *cell) beginTrickles(now, until time.Duration) {
	blocks, others := float64(c.model.Blocks), len(c.served)+len(c.peers.byEnd)
	served := c.served[:0]
	for _, t := range c.served {
		u := &t.user
		needed := u.demand * t.blocksPerBit
		if needed*busyCell > blocks || needed*float64(others) >= blocks-c.trickles.blocks {
			served = append(served, t)
			continue
		}
		u.Blocks, u.Granted = needed, u.demand
		t.shareGrant()
		_, seconds := t.firstEnd()
		end := min(until, engine.Later(now, engine.Seconds(seconds)))
		if end == now {
			served = append(served, t)
			continue
		}
		c.unlist(t)
		c.trickles.byEnd.Set(&t.trickle, end)
		c.trickles.blocks, t.trickleSince, others = c.trickles.blocks+needed, now, others-1
	}
	c.served = served
}

// endTrickles lists again the clients whose while is over.
func (c *cell) endTrickles(now time.Duration) {
	for len(c.trickles.byEnd) > 0 && c.trickles.byEnd[0].Key <= now {
		c.relist(c.trickles.byEnd[0].Value)
	}
}

// relist brings a client's accounts up to date and lists it again, if it trickles or is among the peers.
// The cell must have advanced.
func (c *cell) relist(t *Terminal) {
	if t.trickle.InHeap() {
		c.trickles.byEnd.Remove(&t.trickle)
		if c.trickles.blocks -= t.user.Blocks; len(c.trickles.byEnd) == 0 {
			c.trickles.blocks = 0 // sheds the rounding
		}
		elapsed := c.updated - t.trickleSince
		t.account(elapsed, float64(elapsed)*1e-9, 1-c.decay(elapsed))
		c.list(t)
	}
	if !t.peer.InHeap() {
		return
	}
	p, u := &c.peers, &t.user
	p.byEnd.Remove(&t.peer)
	for i := range t.flows {
		t.deliver(&t.flows[i], u.BlockRate, p.count-t.joined)
	}
	u.Average, u.Blocks, u.Granted = p.average*u.BlockRate, p.blocks, p.blocks*u.BlockRate
	c.list(t)
}

// refreshPeers takes out the peers whose block rate has changed.
func (c *cell) refreshPeers(now time.Duration) {
	p := &c.peers
	if now < p.until {
		return
	}
	changed := c.served[:0]
	p.until = engine.Never
	for _, e := range p.byEnd {
		t := e.Value
		t.refresh(now)
		if t.blockRate != t.user.BlockRate {
			changed = append(changed, t)
		} else {
			p.until = min(p.until, t.until)
		}
	}
	for _, t := range changed {
		c.relist(t)
	}
	c.served = changed
}

// firstEnd returns the peer whose flow ends first, and the seconds until then.
func (p *peers) firstEnd() (*Terminal, float64) {
	first := p.byEnd[0]
	if left := first.Key - p.count; left > 0 {
		return first.Value, left / p.blocks
	}
	return first.Value, 0
}
