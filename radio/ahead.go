package radio

import "dashemu/internal/hint"

// Expect implements hint.Agent.
func (c *cell) Expect(step int, hints *hint.List) bool {
	switch {
	case step == 0:
		hint.Whole(hints, c)
	case c.ending == nil:
		return false
	case step == 1:
		hint.Whole(hints, c.ending)
		hint.Items(hints, c.ends)
		hint.End(hints, c.waiting, false)
	case c.ending.Owner == nil:
	case step == 2:
		hints.Head(c.ending.Owner)
		hint.Whole(hints, c.waiting[len(c.waiting)-1])
		hints.Held(c.ending.channel, channelSize)
	default:
		hints.Hurry(c.ending.Owner)
	}
	return true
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
