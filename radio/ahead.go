package radio

import "dashemu/internal/hint"

// Expect implements hint.Agent.
func (c *cell) Expect(step int, hints *hint.List) bool {
	switch {
	case step == 0:
		c.expectCounts(hints)
	case c.ending == nil:
		return false
	case step == 1:
		hint.Whole(hints, c.ending)
		c.expectLoad(hints)
		hint.Items(hints, c.waiting)
		hint.Items(hints, c.ids)
		hint.Items(hints, c.byID)
	case c.ending.Owner == nil:
	case step == 2:
		hints.Head(c.ending.Owner)
		c.ending.OwnersTimer.Expect(0, hints)
		for _, f := range c.ending.flows {
			hints.Closures(f.done)
		}
		hint.Whole(hints, c.waiting[len(c.waiting)-1])
		hints.Held(c.ending.channel, channelSize)
	default:
		c.ending.OwnersTimer.Expect(1, hints)
		hints.Hurry(c.ending.Owner)
	}
	return true
}

func (c *cell) expectCounts(hints *hint.List) { hint.Fields(hints, c, &c.load.seconds) }

func (c *cell) expectLoad(hints *hint.List) {
	if c.load.span > 0 {
		hint.Start(hints, &c.load.seconds[min(int(c.updated/c.load.span), len(c.load.seconds)-1)])
	}
}

// Expect says that a flow may soon start. It has steps 1 and 2, before which the
// terminal's start should have been hinted at. It only saves the processor time.
func (t *Terminal) Expect(step int, hints *hint.List) {
	switch c := t.cell; {
	case c == nil:
	case step == 1:
		c.expectCounts(hints)
		hints.Held(t.channel, channelSize)
	case step == 2:
		c.expectLoad(hints)
		hint.End(hints, c.waiting, true)
		c.timer.Expect(0, hints)
	}
}

const channelSize = 128 // of a moving one

// warm hints at all that refreshing a crowd will read.
func (c *cell) warm() {
	for _, t := range c.waiting {
		hint.At(t)
	}
	for _, t := range c.waiting {
		hint.Held(t.channel, channelSize)
	}
}
