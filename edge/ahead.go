package edge

import (
	"dashemu/internal/hint"
	"dashemu/origin"
)

// Expect says that a segment may soon be asked for. It has steps from 0 to 2, and
// only saves the processor time.
func (e *Edge) Expect(segment origin.Segment, step int, hints *hint.List) {
	e.expectLookUp(segment, step, hints)
	switch last := len(e.spare) - 1; {
	case last < 0 || e.busy(): // it has just been used
	case step == 0:
		hint.End(hints, e.spare, false)
	case step == 1:
		hint.Whole(hints, e.spare[last])
		hint.Start(hints, e.Origin)
	default:
		e.spare[last].transfer.Expect(hints)
	}
}

func (e *Edge) expectLookUp(segment origin.Segment, step int, hints *hint.List) {
	if step == 0 {
		hint.Start(hints, &e.Catalog.Videos[segment.Video])
		e.underWay.Expect(segment, hints)
	}
	if e.Cache != nil {
		e.Cache.ExpectRequest(segment, step, hints)
	}
}

// busy reports whether other fetches are likely to end between a warning and its event.
func (e *Edge) busy() bool { return len(e.fetches) >= 64 }

const carrierSize = 320 // enough for most

// Expect implements hint.Agent, for the segment's arrival.
func (f *fetch) Expect(step int, hints *hint.List) bool {
	switch step {
	case 0:
		hint.Whole(hints, f)
	case 1:
		for _, d := range f.waiting {
			hint.Whole(hints, d)
		}
		hint.Whole(hints, f.edge.Catalog.Videos[f.segment.Video])
		f.edge.expectEvictions(0, hints)
	case 2:
		f.transfer.Expect(hints) // for the next fetch, which will take its place
		f.edge.Catalog.Videos[f.segment.Video].Expect(f.segment.Index, hints)
		if payer := f.payer; payer != nil { // else Go would check by reading it
			hint.Start(hints, &payer.totals.Origin)
		}
		for _, d := range f.waiting {
			hints.Held(d.carrier, carrierSize)
		}
		hint.End(hints, f.edge.spare, true)
		f.edge.expectLookUp(f.segment, 0, hints)
		f.edge.expectEvictions(1, hints)
	}
	return true
}

func (e *Edge) expectEvictions(count int, hints *hint.List) {
	if e.busy() {
		count *= 2
	}
	if e.Cache != nil {
		e.Cache.ExpectEvictions(count, hints)
	}
}
