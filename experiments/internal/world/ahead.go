package world

import "dashemu/internal/hint"

const ruleSize = 256 // enough for most

// Expect implements hint.Agent. It expects a request to be for the next segment at the same level.
func (v *viewer) Expect(step int, hints *hint.List) bool {
	if v.edge == nil { // it has yet to ask for anything
		return false
	}
	switch step {
	case 0:
		hint.Start(hints, &v.terminal) // which may lie on another page
		if v.carrier == &v.terminal {
			hints.Held(v.carrier, 112)
		}
		hint.Whole(hints, v.video)
		if !v.player.Expect(hints) {
			return false
		}
		hints.Held(v.rule, ruleSize)
	case 1:
		v.video.Expect(v.next.Index, hints)
	case hint.Imminent:
		if v.carrier == &v.link {
			hint.Span(&v.player, &v.terminal)
		} else {
			hint.At(v)
		}
		return false
	}
	if step > 0 && v.carrier == &v.terminal {
		v.terminal.Expect(step, hints)
	}
	v.edge.Expect(v.next, step, hints)
	return true
}
