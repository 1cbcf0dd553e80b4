package net

import "dashemu/internal/hint"

// A busy backhaul's flows end on clients that have long left the processor's
// cache, and the clock knows only of the next to end. But a flow rises through
// the heap a level at a time, so the top levels serve as the steps of a warning.

const (
	warnedLevels = 5
	warnFrom     = 256 // flows; at least enough to fill the level below those
)

// warn comes before the top flow is removed, and tells those that will rise.
func (l *Link) warn() {
	if l.hints == nil {
		l.hints = &hint.List{}
	}
	i := 0
	for step := warnedLevels - 1; step >= 0; step-- {
		if i = 2*i + 1; l.free[i+1].key < l.free[i].key {
			i++
		}
		l.free[i].expect(step, l.hints)
	}
	l.hints.Flush()
}

func (f *Flow) expect(step int, hints *hint.List) {
	switch step {
	case 0:
		hint.Whole(hints, f)
	case 1:
		hint.Items(hints, f.followers)
		hints.Closures(f.Done)
	default:
		for _, follower := range f.followers {
			follower.timer.Expect(step-2, hints)
		}
		if f.Owner != nil {
			f.Owner.Expect(step-2, hints)
		}
	}
}

// Expect implements hint.Agent, for a link that is one of many.
func (l *Link) Expect(step int, hints *hint.List) bool {
	if step == 0 {
		hint.Whole(hints, l)
	}
	if l.next == nil {
		return false
	}
	if step <= 1 {
		l.next.expect(step, hints)
	}
	if step == 1 {
		hint.Items(hints, l.free[:min(len(l.free), 4)])
	}
	if step >= 1 {
		l.next.expect(step+1, hints)
	}
	if step == hint.Imminent {
		hints.Flush()
	}
	return true
}
