package edge

import (
	"dashemu/internal/hint"
	"dashemu/origin"
)

// Expect does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Edge) Expect(origin.Segment, int, *hint.List) {}
