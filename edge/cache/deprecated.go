package cache

import (
	"dashemu/internal/hint"
	"dashemu/origin"
)

// ExpectRequest does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Cache) ExpectRequest(origin.Segment, int, *hint.List) {}

// ExpectEvictions does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Cache) ExpectEvictions(int, *hint.List) {}
