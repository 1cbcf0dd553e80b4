package origin

import "dashemu/internal/hint"

// Expect does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Transfer) Expect(*hint.List) {}

// Expect does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Video) Expect(int, *hint.List) {}
