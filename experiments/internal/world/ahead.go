package world

import (
	"dashemu/internal/hint"
)

const ruleSize = 256 // enough for most

// Expect implements hint.Agent. Steps 1 and 2 are for a request.
func (v *viewer) Expect(step int, hints *hint.List) bool {
	if v.edge == nil { // it has yet to ask for anything
		return false
	}
	switch step {
	case 0:
		hint.Start(hints, &v.terminal) // which may lie on another page
		hint.Whole(hints, v.video)
		return v.player.Expect(hints)
	case 1:
		hints.Held(v.rule, ruleSize)
		v.edge.Expect(v.next, 0, hints)
	case 2:
		v.video.Expect(v.next.Index, hints)
		v.edge.Expect(v.next, 1, hints)
	case hint.Imminent:
		if v.carrier == &v.link {
			hint.Span(&v.player, &v.terminal)
		} else {
			hint.At(v)
		}
	}
	return true
}
