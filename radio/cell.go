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
// the same fades, so that a long slot neither delays a request nor idles.
type cell struct {
	*Network
	index     int
	scheduler Scheduler
	window    float64
	timer     *engine.Timer

	waiting []*Terminal // with flows, by ID
	served  []*Terminal // the terminal of each user in slot
	slot    Slot
	held    float64 // blocks in use
	updated time.Duration

	ending     *Terminal // whose flow ends when the timer fires, if any
	endingFlow int

	carried units.Size
	busy    time.Duration
	load    load
}

func newCell(n *Network, index int) *cell {
	c := &cell{Network: n, index: index, scheduler: n.model.Scheduler.New(), window: defaultWindow}
	if w, ok := c.scheduler.(interface{ window() float64 }); ok {
		c.window = w.window()
	}
	c.timer = n.clock.NewTimer(c.wake)
	return c
}

func (c *cell) add(t *Terminal) {
	i, _ := slices.BinarySearchFunc(c.waiting, t, func(a, b *Terminal) int { return cmp.Compare(a.user.ID, b.user.ID) })
	c.waiting = slices.Insert(c.waiting, i, t)
	idleSlots := float64(c.clock.Now()-t.left) / float64(c.model.Slot)
	t.user.Average *= math.Exp(-idleSlots / c.window)
	t.user.Granted, t.user.Blocks, t.user.BlockRate = 0, 0, 0
}

func (c *cell) remove(t *Terminal) {
	i := slices.Index(c.waiting, t)
	c.waiting = slices.Delete(c.waiting, i, i+1)
	t.left = c.clock.Now()
}

// changed has the cell schedule again once this instant's events are over.
func (c *cell) changed() {
	c.ending = nil
	c.timer.After(0)
}

// advance delivers what the present grants have carried up to now.
func (c *cell) advance() {
	from, now := c.updated, c.clock.Now()
	if c.updated = now; from == now || len(c.waiting) == 0 {
		return
	}
	seconds := float64(now-from) * 1e-9
	weight := min(1, float64(now-from)/float64(c.model.Slot)/c.window)
	for _, t := range c.waiting {
		t.receive(t.user.Granted * seconds)
		t.user.Average += weight * (t.user.Granted - t.user.Average)
		if t.user.BlockRate == 0 {
			t.Uncovered += now - from
		}
	}
	c.busy += now - from
	c.load.add(from, now, c.held/float64(c.model.Blocks))
}

func (c *cell) wake() {
	c.advance()
	if t := c.ending; t != nil {
		flow := t.flows[c.endingFlow].Flow
		t.end(c.endingFlow, flow.Size)
		flow.Done()
		return
	}
	now := c.clock.Now()
	slotEnd := now - now%c.model.Slot + c.model.Slot
	wake := c.gather(now, slotEnd)
	if c.held = 0; len(c.served) > 0 {
		c.schedule(now)
		wake = slotEnd
	}
	for _, t := range c.waiting {
		if flow, seconds := t.firstEnd(); flow >= 0 && seconds <= float64(wake-now)*1e-9 {
			wake, c.ending, c.endingFlow = min(wake, engine.Later(now, engine.Seconds(seconds))), t, flow
		}
	}
	c.timer.At(wake)
}

// gather lists the waiting clients that are in coverage, and returns when the
// first of the others may come into it.
func (c *cell) gather(now, slotEnd time.Duration) (retry time.Duration) {
	c.served, c.slot.Users, retry = c.served[:0], c.slot.Users[:0], engine.Never
	for i := 0; i < len(c.waiting); i++ {
		t := c.waiting[i]
		if t.refresh(now); t.blockRate > 0 {
			c.served, c.slot.Users = append(c.served, t), append(c.slot.Users, &t.user)
			t.user.demand = t.demand(float64(slotEnd-now) * 1e-9)
		} else if c.rescue(t, now) {
			i--
		} else {
			t.user.Granted, t.user.Blocks, t.user.BlockRate = 0, 0, 0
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
		if u := &t.user; u.BlockRate > 0 {
			u.Average *= t.blockRate / u.BlockRate
			level += u.Average / t.blockRate
			settled++
		}
	}
	if settled == 0 {
		level, settled = float64(c.model.Blocks), float64(len(c.served))
	}
	for _, t := range c.served {
		if t.user.BlockRate == 0 {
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
