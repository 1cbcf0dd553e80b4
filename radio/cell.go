package radio

import (
	"cmp"
	"math"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// A cell schedules its blocks at the start of each slot in which a client has data to receive.
// When a flow starts or ends, it schedules the rest of the slot again, under
// the same fades, so that a long slot neither delays a request nor idles.
type cell struct {
	*Network
	index      int
	scheduler  Scheduler
	window     float64 // of the clients' moving averages, in slots
	fillsWater bool    // it uses the scheduler's closed form
	timer      engine.Timer

	// A client with flows is listed in waiting, or is one of the peers, or trickles.
	waiting    []*Terminal
	peers      peers
	trickles   trickles
	shuffled   bool // waiting is not in order of ID
	blocksUsed float64
	updated    time.Duration

	ending     *Terminal // whose flow ends when the timer fires, if any
	endingFlow int

	carried  units.Size
	busy     time.Duration
	load     load
	activity activity
}

func newCell(n *Network, index int) *cell {
	c := &cell{Network: n, index: index, scheduler: n.model.Scheduler.New(), window: defaultWindow}
	if w, ok := c.scheduler.(waterFiller); ok {
		c.window, c.fillsWater = w.window(), n.model.fading == nil
	}
	c.timer = n.clock.NewTimer(c.wake)
	return c
}

// clients counts those that have flows.
func (c *cell) clients() int { return len(c.waiting) + len(c.peers.byEnd) + len(c.trickles.byEnd) }

func (c *cell) idle() bool { return c.clients() == 0 }

// add takes in a client that had no flows. Its average has decayed meanwhile.
func (c *cell) add(t *Terminal) {
	if !c.levelsNewcomers() {
		t.user.Average *= c.decay(c.clock.Now() - t.idleSince)
	}
	t.user.clearGrant()
	c.list(t)
}

func (c *cell) remove(t *Terminal) {
	c.unlist(t)
	t.idleSince = c.clock.Now()
}

func (c *cell) list(t *Terminal) {
	t.place = len(c.waiting)
	c.waiting, c.shuffled = append(c.waiting, t), true
}

func (c *cell) unlist(t *Terminal) {
	last := len(c.waiting) - 1
	c.waiting[t.place], c.waiting[last].place = c.waiting[last], t.place
	c.waiting, c.shuffled = c.waiting[:last], true
}

// decay is the share of a moving average that is left after a time, by the standard's slots.
func (c *cell) decay(elapsed time.Duration) float64 {
	if c.window == 0 {
		return 0
	}
	return math.Exp(-float64(elapsed) / (c.window * float64(c.model.realSlot)))
}

// levelsNewcomers reports whether a newcomer's average starts level with the others'. It must if
// long slots are given out block by block, where a head start would last for whole slots.
func (c *cell) levelsNewcomers() bool { return c.model.hasLongSlots() && !c.fillsWater }

// changed has the cell schedule again once this instant's events are over.
func (c *cell) changed() {
	c.ending = nil
	c.timer.After(0)
}

// advance delivers what the present grants have carried up to now. It comes
// before any change to a client's flows.
func (c *cell) advance() {
	from, now := c.updated, c.clock.Now()
	c.updated = now
	if from == now || c.idle() {
		return
	}
	elapsed := now - from
	c.busy += elapsed
	share := c.blocksUsed / float64(c.model.Blocks)
	c.load.add(from, now, share)
	if c.model.ByLoad {
		c.activity.add(from/c.model.loadPeriod, share*float64(elapsed))
	}
	seconds := float64(elapsed) * 1e-9
	weight := min(1, float64(elapsed)/float64(c.model.Slot)/c.window)
	if p := &c.peers; c.fillsWater {
		weight = 1 - c.decay(elapsed)
		p.count += p.blocks * seconds
		p.average += weight * (p.blocks - p.average)
	}
	for _, t := range c.waiting {
		t.account(elapsed, seconds, weight)
	}
}

func (c *cell) wake() {
	c.advance()
	if t := c.ending; t != nil && c.endingFlow != noFlow {
		c.relist(t)
		t.finish(c.endingFlow)
		return
	}
	c.ending = nil
	now := c.clock.Now()
	c.refreshPeers(now)
	c.endTrickles(now)
	slotEnd := c.slotEnd(now)
	wake := c.listUsers(now, slotEnd)
	c.blocksUsed = 0
	switch {
	case len(c.served)+len(c.peers.byEnd) == 0:
	case c.fillsWater:
		wake = c.fillWater(now, slotEnd)
	default:
		c.schedule(now)
		wake = slotEnd
	}
	if len(c.trickles.byEnd) > 0 {
		wake, c.blocksUsed = min(wake, c.trickles.byEnd[0].Key), c.blocksUsed+c.trickles.blocks
	}
	for _, t := range c.waiting {
		if len(t.flows) > 1 {
			t.shareGrant()
		} else if f := &t.flows[0]; f.hasSource && !f.partial {
			continue // it cannot end before its source, which will say so
		}
		flow, seconds := t.firstEnd()
		if end, sooner := endsBy(now, seconds, wake); sooner {
			wake = end
			c.ending, c.endingFlow = t, flow
		}
	}
	if len(c.peers.byEnd) > 0 {
		t, seconds := c.peers.firstEnd()
		if end, sooner := endsBy(now, seconds, wake); sooner {
			wake = end
			c.ending, c.endingFlow = t, t.firstFlow
		}
	}
	c.timer.At(wake)
}

// slotEnd is when the cell must schedule again at the latest. It does not hear of changes in a source's rate, and a young
// relay's changes with each round of slow start. So a long slot is cut to a share of each relay's age, unless the cell is
// so busy that it schedules often anyway. A chunk's burst is shorter still, so it always gets real slots.
func (c *cell) slotEnd(now time.Duration) time.Duration {
	const shortest, shareOfAge = 2 * time.Millisecond, 4
	end := now - now%c.model.Slot + c.model.Slot
	if !c.model.hasLongSlots() {
		return end
	}
	for _, t := range c.waiting {
		for i := range t.flows {
			if f := &t.flows[i]; f.hasSource && f.paced && c.fillsWater {
				return min(end, now-now%c.model.realSlot+c.model.realSlot)
			} else if f.hasSource && c.clients() < busyCell {
				end = min(end, now+max(shortest, (now-f.began)/shareOfAge))
			}
		}
	}
	return end
}

// endsBy returns when a flow with so many seconds left ends, if that is by a time.
func endsBy(now time.Duration, seconds float64, by time.Duration) (end time.Duration, ok bool) {
	if seconds > float64(by-now)*1e-9 {
		return 0, false
	}
	return min(by, engine.Later(now, engine.Seconds(seconds))), true
}

// sort puts the clients in the order in which a Scheduler sees them. The closed form needs none.
func (c *cell) sort() {
	if c.shuffled && !c.fillsWater {
		slices.SortFunc(c.waiting, func(a, b *Terminal) int { return cmp.Compare(a.user.ID, b.user.ID) })
		for i, t := range c.waiting {
			t.place = i
		}
		c.shuffled = false
	}
}

// listUsers lists the waiting clients that are in coverage, and returns when the
// first of the others may come into it.
func (c *cell) listUsers(now, slotEnd time.Duration) (retry time.Duration) {
	served := c.served[:0]
	perSecond := 1e9 / float64(slotEnd-now)
	retry = engine.Never
	c.sort()
	for i := 0; i < len(c.waiting); i++ {
		t := c.waiting[i]
		t.refresh(now)
		switch {
		case t.blockRate > 0:
			u := &t.user
			if u.BlockRate != t.blockRate && u.BlockRate > 0 && c.model.hasLongSlots() {
				u.Average *= t.blockRate / u.BlockRate // as it would over the many real slots that one stands for
			}
			u.Waiting = u.Waiting && u.BlockRate > 0
			u.BlockRate, u.demand = t.blockRate, t.demand(perSecond)
			served = append(served, t)
		case c.handOverOnLinkFailure(t, now):
			c.sort()
			i--
		default:
			t.user.clearGrant()
			t.user.Waiting = false
			retry = min(retry, t.until)
		}
	}
	c.served = served
	if c.levelsNewcomers() {
		c.levelNewcomers()
	}
	return retry
}

// handOverOnLinkFailure hands a client that has lost this cell mid-segment to a
// stronger one, as LTE does after a radio link failure.
func (c *cell) handOverOnLinkFailure(t *Terminal, now time.Duration) bool {
	other := c.cells[t.channel.Strongest(now)]
	if other == c {
		return false
	}
	c.handOver(t, other)
	return true
}

// handOver moves a waiting client and its flows to another cell. This one must
// have advanced.
func (c *cell) handOver(t *Terminal, to *cell) {
	c.relist(t)
	for i := range t.flows {
		f := &t.flows[i]
		c.credit(f, wholeBytes(f.sent))
	}
	c.remove(t)
	to.advance()
	t.moveTo(to)
	to.add(t)
	to.changed()
}

// credit counts what a flow has delivered, less what earlier cells carried of it.
func (c *cell) credit(f *transfer, delivered units.Size) {
	if !f.Background {
		c.carried += delivered - f.credited
	}
	f.credited = delivered
}

// levelNewcomers gives the mean average, in blocks, to the clients that are new or could not use
// all that they were last offered.
func (c *cell) levelNewcomers() {
	level, settled := 0.0, 0.0
	for _, t := range c.served {
		if u := &t.user; u.Waiting {
			level += u.Average / u.BlockRate
			settled++
		}
	}
	if settled == 0 {
		level, settled = float64(c.model.Blocks), float64(len(c.served))
	}
	for _, t := range c.served {
		if u := &t.user; !u.Waiting {
			u.Average = u.BlockRate * level / settled
		}
	}
}

// piecesFor cuts a long slot's blocks in time until there is a piece for everyone.
func (m *Model) piecesFor(users int) int {
	return min(int(m.Slot/m.realSlot), (users+m.Blocks-1)/m.Blocks)
}

// schedule has the scheduler give out the blocks one by one.
func (c *cell) schedule(now time.Duration) {
	m, s := c.model, &c.slot
	s.Users = s.Users[:0]
	for _, t := range c.served {
		s.Users = append(s.Users, &t.user)
	}
	if m.fading != nil {
		c.fade(now)
	} else {
		s.rates = s.rates[:0]
		for _, t := range c.served {
			s.rates = append(s.rates, float32(t.blockRate))
		}
	}
	s.begin(m.Blocks, m.piecesFor(len(c.served)))
	c.scheduler.Assign(s)
	if s.logsGrants {
		c.chargeErrors(now)
	}
	used := 0.0
	for _, u := range s.Users {
		used += u.Blocks
		if m.fading == nil {
			u.Granted = u.Blocks * u.BlockRate // without the rounding of float32
		}
	}
	c.blocksUsed = used
}
