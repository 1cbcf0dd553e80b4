package radio

import (
	"cmp"
	"math"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// realSlot is LTE's own. A longer slot stands for many of these.
const realSlot = time.Millisecond

// A cell schedules its blocks at the start of each slot in which someone waits.
// When a flow starts or ends, it schedules the rest of the slot again, under
// the same fades, so that a long slot neither delays a request nor idles. In a
// crowd, it mends the slot instead.
type cell struct {
	*Network
	index     int
	scheduler Scheduler
	window    float64
	mends     bool // its slots, in a crowd
	timer     engine.Timer

	waiting  []*Terminal // with flows
	shuffled bool        // they are not in order of ID
	served   []*Terminal // the terminal of each user in slot
	slot     Slot
	held     float64 // blocks in use
	updated  time.Duration

	ending     *Terminal // whose flow ends when the timer fires, if any
	endingFlow int       // unless in a crowd
	crowd

	carried units.Size
	busy    time.Duration
	load    load
}

func newCell(n *Network, index int) *cell {
	c := &cell{Network: n, index: index, scheduler: n.model.Scheduler.New(), window: defaultWindow}
	if w, ok := c.scheduler.(interface{ window() float64 }); ok {
		c.window = w.window()
	}
	_, equal := c.scheduler.(sharer)
	c.mends = equal && n.model.Slot > realSlot && !n.model.Rayleigh
	n.clock.Use(new(n.clock.TimersFor(c)))
	defer n.clock.Use(nil)
	c.timer = n.clock.NewTimer(c.wake)
	return c
}

func (c *cell) add(t *Terminal) {
	t.place, c.waiting, c.shuffled = len(c.waiting), append(c.waiting, t), true
	if c.active {
		c.ends = append(c.ends, 0)
	}
	idleSlots := float64(c.clock.Now()-t.left) / float64(c.model.Slot)
	t.user.Average *= math.Exp(-idleSlots / c.window)
	t.user.Granted, t.user.Blocks, t.user.BlockRate = 0, 0, 0
}

func (c *cell) remove(t *Terminal) {
	last := len(c.waiting) - 1
	if c.active {
		c.ends[t.place] = c.ends[last]
		c.ends, c.first = c.ends[:last], -1
	}
	c.waiting[t.place], c.waiting[last].place = c.waiting[last], t.place
	c.waiting, c.shuffled, t.left = c.waiting[:last], true, c.clock.Now()
}

// before comes before any change to a client's flows.
func (c *cell) before(t *Terminal) {
	if !c.active {
		c.advance()
	} else if c.tick(); len(t.flows) > 0 {
		c.settle(t)
		c.count(&t.user, -1)
	}
}

// after follows such a change.
func (c *cell) after(t *Terminal) {
	if t.settled = c.updated; c.active && (len(t.flows) == 0 || c.admit(t)) && c.fair() {
		c.repace()
	} else {
		c.changed()
	}
}

// changed has the cell schedule again once this instant's events are over.
func (c *cell) changed() {
	c.advance()
	c.ending = nil
	c.timer.After(0)
}

// tick brings the cell's own counts up to now, and returns the time since they were.
func (c *cell) tick() time.Duration {
	from, now := c.updated, c.clock.Now()
	if c.updated = now; from == now || len(c.waiting) == 0 {
		return 0
	}
	c.busy += now - from
	c.virtual += c.pace * float64(now-from) * 1e-9
	c.load.add(from, now, c.held/float64(c.model.Blocks))
	return now - from
}

// advance delivers what the present grants have carried up to now.
func (c *cell) advance() {
	if elapsed := c.tick(); c.active {
		c.warm()
		for _, t := range c.waiting {
			c.settle(t)
		}
		c.active = false
	} else if elapsed > 0 {
		seconds, weight := float64(elapsed)*1e-9, c.weightOf(elapsed)
		for _, t := range c.waiting {
			t.account(elapsed, t.user.Granted*seconds, t.user.Granted, weight)
		}
	}
}

// weightOf is the weight of a stretch of time in a moving average.
func (c *cell) weightOf(elapsed time.Duration) float64 {
	return min(1, float64(elapsed)/float64(c.model.Slot)/c.window)
}

func (c *cell) wake() {
	if t := c.ending; t != nil {
		if c.before(t); c.active {
			c.endingFlow, _ = t.firstEnd()
		}
		flow := t.flows[c.endingFlow].Flow
		t.end(c.endingFlow, flow.Size)
		flow.Done()
		return
	}
	c.advance()
	now := c.clock.Now()
	slotEnd := now - now%c.model.Slot + c.model.Slot
	wake := c.gather(now, slotEnd)
	if c.held = 0; len(c.served) > 0 {
		c.schedule(now)
		wake = slotEnd
	}
	if c.mends && len(c.served) >= crowdSize {
		c.gatherCrowd(slotEnd)
		return
	}
	for _, t := range c.waiting {
		if flow, seconds := t.firstEnd(); flow >= 0 && seconds <= float64(wake-now)*1e-9 {
			wake, c.ending, c.endingFlow = min(wake, engine.Later(now, engine.Seconds(seconds))), t, flow
		}
	}
	c.timer.At(wake)
}

func (c *cell) sort() {
	if c.shuffled {
		slices.SortFunc(c.waiting, func(a, b *Terminal) int { return cmp.Compare(a.user.ID, b.user.ID) })
		for i, t := range c.waiting {
			t.place = i
		}
		c.shuffled = false
	}
}

// gather lists the waiting clients that are in coverage, and returns when the
// first of the others may come into it.
func (c *cell) gather(now, slotEnd time.Duration) (retry time.Duration) {
	c.served, c.slot.Users, retry = c.served[:0], c.slot.Users[:0], engine.Never
	c.sort()
	for i := 0; i < len(c.waiting); i++ {
		t := c.waiting[i]
		if t.refresh(now); t.blockRate > 0 {
			c.served, c.slot.Users = append(c.served, t), append(c.slot.Users, &t.user)
			t.user.demand = t.demand(float64(slotEnd-now) * 1e-9)
		} else if c.rescue(t, now) {
			c.sort()
			i--
		} else {
			t.user.Granted, t.user.Blocks, t.user.BlockRate, t.user.Waiting = 0, 0, 0, false
			retry = min(retry, t.until)
		}
	}
	if c.model.Slot > realSlot {
		c.settleAverages()
	}
	for _, t := range c.served {
		t.user.BlockRate = t.blockRate
	}
	return retry
}

// rescue hands a client that has lost this cell mid-segment to a stronger one,
// as LTE does after a radio link failure.
func (c *cell) rescue(t *Terminal, now time.Duration) bool {
	other := c.cells[t.channel.Strongest(now)]
	if other == c {
		return false
	}
	c.remove(t)
	other.advance()
	t.moveTo(other)
	other.add(t)
	other.changed()
	return true
}

// settleAverages makes up for long slots. Over the many real slots that one
// stands for, an average would follow a change of SNR, and a newcomer's would
// rise to the others'. Left alone, either would take whole slots to itself.
func (c *cell) settleAverages() {
	level, settled := 0.0, 0.0
	for _, t := range c.served {
		if u := &t.user; u.BlockRate > 0 && u.Waiting {
			u.Average *= t.blockRate / u.BlockRate
			level += u.Average / t.blockRate
			settled++
		}
	}
	if settled == 0 {
		level, settled = float64(c.model.Blocks), float64(len(c.served))
	}
	for _, t := range c.served {
		if t.user.BlockRate == 0 || !t.user.Waiting {
			t.user.Average = t.blockRate * level / settled
		}
	}
}

func (c *cell) schedule(now time.Duration) {
	m, s, users := c.model, &c.slot, len(c.served)
	if s.faded = m.fading != nil; s.faded {
		s.stride = (m.Blocks + lanes - 1) / lanes * lanes
		size, number := users*s.stride+fadesInADraw, int(now/m.Slot)
		s.rates = slices.Grow(s.rates[:0], size)[:size]
		for i, t := range c.served {
			m.fading.draw(s.rates[i*s.stride:], m.Blocks, t.snrStep, t.fading.At(number))
		}
	} else {
		s.rates = s.rates[:0]
		for _, t := range c.served {
			s.rates = append(s.rates, float32(t.blockRate))
		}
	}
	// A long slot's blocks are cut in time until there is a piece for everyone.
	s.begin(m.Blocks, min(int(m.Slot/realSlot), (users+m.Blocks-1)/m.Blocks))
	c.scheduler.Assign(s)
	for _, u := range s.Users {
		c.held += u.Blocks
		if m.fading == nil {
			u.Granted = u.Blocks * u.BlockRate // without the rounding of float32
		}
	}
}
