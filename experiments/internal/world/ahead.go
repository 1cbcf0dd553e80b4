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
		hint.Whole(hints, v.video)
		if !v.player.Expect(hints) {
			return false
		}
	case 1:
		hints.Held(v.rule, ruleSize)
		v.video.Expect(v.next.Index, hints)
	case hint.Imminent:
		if v.carrier == &v.link {
			hint.Span(&v.player, &v.terminal)
		} else {
			hint.At(v)
		}
		return false
	}
	v.edge.Expect(v.next, step, hints)
	return true
}
