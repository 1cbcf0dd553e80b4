package radio

import "dashemu/internal/hint"

// Expect does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Terminal) Expect(int, *hint.List) {}
