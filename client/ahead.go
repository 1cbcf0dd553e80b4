package client

import "dashemu/internal/hint"

// Expect hints at the download that the player's next event will use, and guesses
// whether that event brings a request. It only saves the processor time.
func (p *Player) Expect(hints *hint.List) (request bool) {
	hint.End(hints, p.session.Downloads, p.open)
	return !p.open || !p.waited
}
