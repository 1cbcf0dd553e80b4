package engine

import "dashemu/internal/hint"

// Timers holds nothing.
//
// Deprecated: A timer needs only [Clock.NewTimer].
type Timers struct{}

// TimersFor does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Clock) TimersFor(hint.Agent) Timers { return Timers{} }

// Use does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (*Clock) Use(*Timers) {}

// Expect does nothing.
//
// Deprecated: It never changed a result, and needs no replacement.
func (Timer) Expect(int, *hint.List) {}
