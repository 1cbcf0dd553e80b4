package radio

import "dashemu/internal/hint"

// Expect implements engine.Agent.
func (c *cell) Expect(step int) {
	switch {
	case step == 0:
		hint.At(c)
	case c.ending == nil:
	case step == 1:
		hint.At(c.ending)
		hint.All(c.ends)
		hint.End(c.waiting)
	case c.ending.Owner != nil:
		c.ending.Owner.Expect(step - 2)
		if step == 2 {
			hint.At(c.waiting[len(c.waiting)-1])
		} else {
			hint.Held(c.ending.channel, channelSize)
		}
	}
}

const channelSize = 128 // of a moving one

// warm hints at all that scheduling a crowd will read.
func (c *cell) warm() {
	for _, t := range c.waiting {
		hint.At(t)
	}
	for _, t := range c.waiting {
		hint.Held(t.channel, channelSize)
	}
}
