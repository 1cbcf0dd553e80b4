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
	case last < 0:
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

const (
	carrierSize = 320 // enough for most
	busyFrom    = 64  // fetches at once, with which another is likely to arrive first
)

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
		if f.edge.Cache != nil {
			f.edge.Cache.ExpectEvictions(0, hints)
		}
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
		if f.edge.expectLookUp(f.segment, 0, hints); f.edge.Cache != nil {
			f.edge.Cache.ExpectEvictions(min(2, 1+len(f.edge.fetches)/busyFrom), hints)
		}
	}
	return true
}
