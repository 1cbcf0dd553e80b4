package client

import "dashemu/internal/hint"

// Expect does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Player) Expect(*hint.List) bool { return false }
