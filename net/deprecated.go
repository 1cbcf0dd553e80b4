package net

import "dashemu/internal/hint"

// Expect does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Link) Expect(int, *hint.List) bool { return false }
