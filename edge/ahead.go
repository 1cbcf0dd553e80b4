package edge

import (
	"dashemu/internal/hint"
	"dashemu/origin"
)

// Expect says that a segment may soon be asked for. It has steps from 0 to 2, and
// only saves the processor time.
func (e *Edge) Expect(segment origin.Segment, step int, hints *hint.List) {
	if step == 0 {
		hint.Start(hints, &e.Catalog.Videos[segment.Video])
		e.underWay.Expect(segment, hints)
	}
	if e.Cache != nil {
		e.Cache.ExpectRequest(segment, step, hints)
	}
}

// Expect implements hint.Agent, for the segment's arrival.
func (f *fetch) Expect(step int, hints *hint.List) bool {
	switch step {
	case 0:
		hint.Whole(hints, f)
	case 1:
		hint.Items(hints, f.waiting)
		hint.Whole(hints, f.edge.Catalog.Videos[f.segment.Video])
	case 2:
		f.transfer.Expect(hints)
		f.edge.Catalog.Videos[f.segment.Video].Expect(f.segment.Index, hints)
		if payer := f.payer; payer != nil { // else Go would check by reading it
			hint.Start(hints, &payer.totals.Origin)
		}
		for _, d := range f.waiting {
			hint.Whole(hints, d)
		}
		if f.edge.Expect(f.segment, 0, hints); f.edge.Cache != nil {
			f.edge.Cache.ExpectEviction(hints)
		}
	}
	return true
}
